"""The flash log, on real littlefs."""

import pytest

from support import micropython
from support.needs import ROOT

OLD, NEW = "old" * 100, "new" * 110
SEGMENT = "'log/' + [n for n in sorted(__import__('os').listdir('log')) if n.endswith('.seg1')][0]"


def cut_everywhere(work):
    return micropython.run_json(ROOT / "tests" / "firmware" / "on_board" / "power_cuts.py", work)


@pytest.mark.parametrize("work", ["append", "rollover"])
def test_f05_a_cut_at_any_byte_loses_at_most_the_record_being_written(work):
    result = cut_everywhere(work)
    assert result["cuts"] > 50
    assert result["outcomes"] == [[result["last"], True, OLD], [result["last"] + 1, True, OLD]]


def test_f05_settings_are_wholly_old_or_wholly_new():
    result = cut_everywhere("settings")
    assert result["cuts"] > 500
    assert result["outcomes"] == [[3, True, OLD], [3, True, NEW]]


def test_f05_a_wiped_store_is_reported_and_gets_a_new_log(station):
    station.run(120)
    old = station.status()["log"]
    station.execute("import os\nfor name in os.listdir('log'): os.remove('log/' + name)")
    station.boot()
    station.run(60)
    (record,) = station.stored()
    assert record["log"] != old and record["seq"] == 1
    assert any("store was empty" in event for event in record["events"])


def test_f05_a_damaged_state_file_keeps_the_log(station):
    station.run(180)
    before = station.status()
    station.execute("f = open('log/state', 'w'); f.write('[1'); f.close()")
    station.boot()
    station.run(60)
    assert [(r["log"], r["seq"]) for r in station.stored()] == [(before["log"], seq) for seq in (1, 2, 3, 4)]


def test_f04_a_full_log_drops_the_oldest_and_reports_what_was_never_acknowledged(make_station):
    station = make_station({"scan_s": 60}, blocks=36)
    station.run(60 * 100)
    station.command("ack", {"log": station.status()["log"], "through": 100})
    station.run(60 * 1400)
    live = station.records()
    assert [record["seq"] for record in live] == list(range(101, 1501))
    reports = [event.split() for record in live for event in record.get("events", ()) if "log full" in event]
    ranges = [(int(words[-3]), int(words[-1])) for words in reports]
    first = station.status()["first"]
    assert [start for start, _ in ranges] == [101] + [end + 1 for _, end in ranges[:-1]]
    assert ranges[-1][1] == first - 1
    gone, *held, _ = station.resend()
    assert (gone.body["last"], gone.body["reason"]) == (first - 1, "overwritten")
    assert [frame.body["seq"] for frame in held] == list(range(first, 1501))


def test_f04_flash_filled_by_something_else_costs_old_records_not_new_ones(make_station):
    station = make_station({"scan_s": 60}, blocks=48)
    station.run(60 * 400)
    station.execute(
        "f = open('junk', 'wb')\ntry:\n while True: f.write(bytes(1024)); f.flush()\nexcept OSError: pass"
    )
    station.run(60 * 50)
    assert [record["seq"] for record in station.stored()][-50:] == list(range(401, 451))


def test_flash_that_refuses_every_write_does_not_stop_the_sending(station):
    station.run(60)
    station.execute("chip.writeblocks = lambda *arguments: -5; flash.mount(chip)")
    station.run(120)
    stored, *unstored = station.records()
    assert [(r["seq"], r["flags"]) for r in unstored] == [(1, ["unstored"]), (2, ["unstored"])]
    assert unstored[0]["log"] != stored["log"] and "flash" in station.status()["error"]


@pytest.mark.parametrize(
    "damage",
    ["data[at + 40] ^= 4", "data[at + 1] ^= 0x80", "data[at:at + 50] = b''", "data[at:at + 60] = bytes(60)"],
)
def test_f06_a_damaged_record_is_reported_and_the_rest_arrive(station, damage):
    station.run(600)
    station.execute(f"""
from radlogger import files, segments
path = {SEGMENT}
data = bytearray(files.read(path))
at = bytes(data).find(list(segments.payloads(path))[3]) - 3
{damage}
files.replace(path, data)""")
    answer = [(frame.kind, frame.body.get("seq") or frame.body.get("reason")) for frame in station.resend()]
    records = [("record", seq) for seq in range(1, 11)]
    assert answer == [*records[:3], ("gone", "damaged"), *records[4:], ("done", None)]
    assert "4 to 4 are damaged" in station.status()["error"]


def test_f06_the_numbers_of_lost_records_are_not_used_again(station):
    station.run(300)
    station.execute(f"open({SEGMENT}, 'w').close()")
    station.boot()
    station.run(60)
    gone, record, _ = station.resend()
    assert (gone.body["first"], gone.body["last"], record.body["seq"]) == (1, 5, 6)
