"""The collector as a command and a system service."""

import ctypes
import re
import signal
import socket
import subprocess
import sys
import tempfile
from types import SimpleNamespace

import pytest

from radstation.collector import host_clock, load_settings
from radstation.collector.inbox import Inbox
from radstation.collector.links import Link
from radstation.errors import InputError
from support import needs
from support.collecting import CollectorProcess, service
from support.commands import run
from support.scripted_logger import KEY, OverSerial
from support.waiting import wait_until

SECRET = "hunter2"


def test_a_second_collector_is_refused_until_the_first_is_dead(tmp_path, path):
    port = tmp_path / "absent"
    (tmp_path / "alias.sqlite").symlink_to(path)
    with CollectorProcess(tmp_path, "--archive", path, "--serial", port) as first:
        first.wait_for("Collecting into")
        result = run("collect", "--archive", tmp_path / "alias.sqlite", "--serial", port, expect=2)
        assert "Another collector" in result.stderr
        first.kill()
    with service(path, serial=[str(port)]) as second:
        assert not second.wait(0)


def test_it_tells_systemd_that_it_lives_and_stops_cleanly_on_ctrl_c(tmp_path, path):
    with tempfile.TemporaryDirectory() as short, socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"{short}/notify")
        systemd.settimeout(60)
        options = ("--archive", path, "--serial", tmp_path / "absent")
        with CollectorProcess(
            tmp_path, *options, environment={"NOTIFY_SOCKET": f"{short}/notify"}
        ) as collector:
            assert [systemd.recv(99), systemd.recv(99)] == [b"READY=1", b"WATCHDOG=1"]
            collector.process.send_signal(signal.SIGINT)
            assert collector.process.wait(60) == 0
    assert collector.log.count("Cannot open") == 1
    assert "Stopped" in collector.log
    assert not path.with_name(path.name + "-wal").exists()


def test_an_archive_that_is_removed_stops_it_before_it_acknowledges_more(tmp_path, path, logger):
    logger.take()
    with OverSerial(logger, tmp_path / "tty") as link, service(path, serial=[str(link.path)]) as collector:
        wait_until(lambda: logger.acked)
        path.unlink()
        link.send(logger.take())
        with pytest.raises(InputError, match="removed or replaced"):
            collector.wait(60)
    assert logger.acked == 1


def test_it_loads_neither_pandas_nor_numpy():
    code = "import sys, radstation.cli.collect; print({'pandas', 'numpy'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_the_inbox_serves_in_turns_and_drops_only_from_the_flood():
    inbox, link = Inbox(), Link("mqtt", trusted=False)
    for number in range(12):
        inbox.put((link, f"loud{number}"), [b"x" * 1000] * 5000, 0)
    inbox.put((link, "quiet"), [b"first", b"second"], 0)
    assert [line for (_, name), line, _ in inbox.take(26) if name == "quiet"] == [b"first", b"second"]
    dropped = inbox.take_dropped()
    assert (link, "quiet") not in dropped
    assert 60_000 - dropped.total() < 34_000


@pytest.mark.parametrize(
    ("state", "error_us", "fit"), [(0, 50_000, True), (5, 16_000_000, False), (-1, 0, False)]
)
def test_f12_the_kernels_own_error_estimate_says_whether_the_clock_is_synchronised(
    monkeypatch, state, error_us, fit
):
    def ntp_adjtime(pointer):
        # In adjtimex(2), struct timex starts with modes, offset, freq and maxerror, each in a long's room.
        fields = ctypes.cast(pointer, ctypes.POINTER(ctypes.c_long))
        assert fields[0] == 0, "Any mode would change the clock"
        fields[3] = error_us
        return state

    monkeypatch.setattr(ctypes, "CDLL", lambda _: SimpleNamespace(ntp_adjtime=ntp_adjtime))
    assert host_clock.is_synchronised() is fit


def test_options_override_the_file_and_its_paths_are_relative_to_it(tmp_path):
    file = tmp_path / "collector.toml"
    file.write_text(
        'archive = "data/a.sqlite"\nserial = "/dev/one"\n'
        f'[mqtt]\nhost = "old"\nca_file = "ca.crt"\nusername = "u"\npassword = "{SECRET}"\n'
        f'[stations.tower1]\nkey = "{KEY}"\n[stations.tower2]\n'
    )
    settings = load_settings(file)
    assert (settings.archive, settings.mqtt.ca_file) == (tmp_path / "data/a.sqlite", tmp_path / "ca.crt")
    assert (settings.serial, settings.mqtt.chosen_port) == (("/dev/one",), 8883)
    assert settings.station_keys() == {"tower1": KEY}
    assert SECRET not in repr(settings)
    assert KEY not in repr(settings)
    mqtt = load_settings(file, mqtt="[::1]:99").mqtt
    assert (mqtt.host, mqtt.chosen_port, mqtt.uses_tls, mqtt.username) == ("::1", 99, True, "u")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f'[mqtt]\nhost = "localhost"\npasword = "{SECRET}"', "mqtt.pasword: no such setting"),
        (f'[mqtt]\nhost = "localhost"\npassword = "{SECRET}"', "needs a username"),
        (f'[mqtt]\nhost = "localhost"\npassword = {SECRET}', "line 3"),
        (f'[mqtt]\nhost = "mqtt://u:{SECRET}@localhost"', "only the broker's name"),
        ('[mqtt]\nhost = "localhost"\nport = 70000', "mqtt.port"),
        ('[mqtt]\nhost = "localhost"\nca_file = "absent.crt"', "Cannot use mqtt.ca_file"),
        ('[mqtt]\nhost = "localhost"\nca_file = "ca.crt"\ntls = false', "ca_file is for TLS"),
        ("[mqtt]", "mqtt.host: missing"),
        ('mqtt = "localhost"', "should be a table"),
        (f'[stations.tower1]\nkey = "{SECRET}"', "at least 16 characters"),
        (f'[stations]\ntower1 = "{SECRET}"', "[stations.tower1]"),
        ('[stations."tower/#"]', "a station's name"),
        ("serial = 3", "should be a list"),
        ("version = 2", "Upgrade"),
        ("", "nothing to collect from"),
    ],
)
def test_a_mistake_in_the_settings_is_named_and_no_secret_repeated(tmp_path, path, text, message):
    (tmp_path / "collector.toml").write_text(text)
    result = run("collect", "--config", tmp_path / "collector.toml", "--archive", path, expect=2)
    assert message in result.stderr
    assert SECRET not in result.output


@pytest.mark.parametrize(
    "address", ["", "localhost:x", "localhost:0", "mqtt://localhost", f"u:{SECRET}@localhost"]
)
def test_a_wrong_broker_address_is_refused(path, address):
    result = run("collect", "--archive", path, "--mqtt", address, expect=2)
    assert "HOST:PORT" in result.stderr
    assert SECRET not in result.stderr


def test_it_needs_an_archive(tmp_path):
    assert "--archive" in run("collect", "--serial", tmp_path / "tty", expect=2).stderr
    assert (
        "not a file" in run("collect", "--serial", tmp_path / "tty", "--archive", tmp_path, expect=2).stderr
    )


def test_the_example_settings_load_with_their_comments_turned_on(tmp_path):
    example = needs.ROOT / "deploy" / "collector.toml"
    assert load_settings(example).mqtt.username == "radstation.collector"
    file = tmp_path / "collector.toml"
    file.write_text(re.sub(r"(?m)^# (\[|\w+ = )", r"\1", example.read_text()).replace('""', f'"{KEY}"'))
    settings = load_settings(file)
    assert (settings.station_keys(), len(settings.serial), settings.mqtt.uses_tls) == (
        {"tower1": KEY},
        1,
        True,
    )
