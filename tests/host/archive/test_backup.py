import pytest

from radstation import archive
from radstation.collector.files import archive_frames
from support.collecting import held
from support.commands import run, run_json
from support.scripted_logger import ScriptedLogger


@pytest.fixture
def path(tmp_path):
    (tmp_path / "frames").write_bytes(b"".join(ScriptedLogger().take(300)))
    archive_frames(tmp_path / "archive.sqlite", [tmp_path / "frames"])
    return tmp_path / "archive.sqlite"


def test_the_copy_is_one_file_with_the_latest_commits_and_no_uncommitted_ones(path, tmp_path):
    out = tmp_path / "backups" / "copy.sqlite"
    with archive.opened(path) as writer:
        with writer:
            writer.execute("INSERT INTO stations (name) VALUES ('still in the journal')")
        writer.execute("DELETE FROM records")
        result = run_json("backup", path, "--out", out)
    assert result == {
        "out": str(out),
        "stations": 2,
        "records": 300,
        "imported_rows": 0,
        "bytes": out.stat().st_size,
    }
    assert len(held(out)) == 300
    assert list(out.parent.iterdir()) == [out]


def test_only_an_earlier_backup_is_replaced_and_only_on_request(path, tmp_path):
    out = tmp_path / "copy.sqlite"
    run("backup", path, "--out", out)
    assert "--replace" in run("backup", path, "--out", out, expect=2).stderr
    assert "records: 300" in run("backup", path, "--out", out, "--replace").stdout
    for source, target, message in [
        (out, path, "not a backup"),
        (path, tmp_path / "frames", "not a backup"),
        (path, path, "archive itself"),
        (path, f"{path}-wal", "archive itself"),
        (path, tmp_path, "folder"),
        (path, tmp_path / "frames" / "copy", "Cannot write"),
    ]:
        assert message in run("backup", source, "--out", target, "--replace", expect=2).stderr
    assert len(held(path)) == 300


def test_a_restore_beside_an_old_journal_is_refused(path, tmp_path):
    (tmp_path / "restored.sqlite-wal").write_bytes(b"pages of another archive")
    assert "would corrupt" in run("backup", path, "--out", tmp_path / "restored.sqlite", expect=2).stderr


def test_f23_a_damaged_archive_never_replaces_a_good_backup(path, tmp_path):
    out = tmp_path / "backups" / "copy.sqlite"
    run("backup", path, "--out", out)
    good = out.read_bytes()
    path.write_bytes(path.read_bytes()[:-8192] + b"\xff" * 8192)
    assert f"{path} is damaged" in run("backup", path, "--out", out, "--replace", expect=2).stderr
    assert out.read_bytes() == good
    assert list(out.parent.iterdir()) == [out]
