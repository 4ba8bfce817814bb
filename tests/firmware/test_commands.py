"""What the logger obeys, and from whom."""

import pytest

from radstation_protocol import frames
from radstation_protocol.signing import Signer
from support.station import KEY, NETWORK, SERIAL, settings


def signed(station, kind, body, key=KEY):
    return Signer(key).encode("tower1", kind, body, station.status()["session"]).decode()


def test_only_the_stations_key_can_acknowledge_over_the_network(station):
    station.run(180)
    ack = {"log": station.status()["log"], "through": 2}
    station.command("ack", ack, NETWORK)
    station.tell(NETWORK, signed(station, "ack", ack, "some other station's key"))
    assert (station.status()["acked"], station.status()["health"]["refused"]) == (0, 2)
    station.tell(NETWORK, signed(station, "ack", ack))
    assert station.status()["acked"] == 2


def test_a_signed_command_cannot_be_replayed_even_after_a_reboot(station):
    body = {"uptime_ms": station.status()["uptime_ms"], "time_ms": station.true_time_ms() + 10**6}
    command = signed(station, "time", body)
    station.tell(NETWORK, command)
    assert station.status()["clock"] == "host"
    station.execute("logger.clock.source = 'rtc'")
    station.tell(NETWORK, command)
    assert station.status()["clock"] == "rtc"
    station.boot()
    station.tell(NETWORK, command)
    assert station.status()["clock"] == "rtc"


def test_an_acknowledgement_of_what_does_not_exist_is_ignored(station):
    station.run(120)
    station.command("ack", {"log": station.status()["log"], "through": 3})
    station.command("ack", {"log": "00000000", "through": 1})
    assert station.status()["acked"] == 0


def test_noise_is_counted_and_the_next_command_is_obeyed(station):
    hello = frames.encode("*", "hello", {}).decode()
    station.heard(SERIAL)
    station.tell(
        SERIAL,
        "noise\n" + hello[:12] + "#RS" + "x" * 5000 + frames.encode("other", "hello", {}).decode() + hello,
    )
    (status,) = station.frames()
    assert status.body["health"]["skipped"] == 4


def test_f03_new_records_overtake_a_backlog(station):
    station.run(6000)
    log = station.status()["log"]
    station.tell(
        SERIAL, frames.encode("tower1", "resend", {"log": log, "first": 1, "last": 100}).decode(), 10
    )
    station.execute("logger.recorder.wait_ms(logger.recorder.ms_to_scan()); logger.recorder.scan()")
    station.execute("logger.recorder.wait_ms(logger.recorder.ms_to_scan()); logger.recorder.scan()")
    station.serve()
    assert [record["seq"] for record in station.records()] == [*range(1, 11), 101, *range(11, 101)]


@pytest.mark.parametrize(
    "content, cause",
    [
        ('{"station": "tower1", "sens', "JSON"),
        ("[]", "table"),
        ("", "no settings"),
        (frames.to_json(settings(interval_s=7)), "interval_s"),
        (frames.to_json(settings(sensors=[{"model": "CMP99"}])), "CMP99"),
        (frames.to_json(settings(sensors=[3])), "sensor"),
        (frames.to_json(settings(version=2)), "version 2"),
    ],
)
def test_wrong_settings_leave_the_last_good_ones_running(station, content, cause):
    station.run(60)
    station.records()
    station.execute(f"f = open('settings.json', 'w'); f.write({content!r}); f.close()")
    station.boot()
    station.run(60)
    (record,) = station.records()
    assert record["values"]["sw_in"] == pytest.approx(800, abs=1)
    assert any("settings refused" in event and cause in event for event in record["events"])


def test_with_no_settings_at_all_it_still_answers(station):
    station.execute("import os; os.remove('settings.json')")
    station.boot()
    station.name = "*"
    station.run(10)
    assert "device configure" in station.status()["error"]


def test_a_wrong_model_leaves_the_published_one_running(station):
    station.execute("f = open('model.json', 'w'); f.write('{\"version\": 99}'); f.close()")
    station.boot()
    station.run(60)
    (record,) = station.records()
    assert "lw_in_model" in record["values"] and any("model refused" in event for event in record["events"])


def test_a_model_without_history_is_flagged(station):
    station.execute(
        "f = open('model.json', 'w'); json.dump({'version': 1, 'coefficients': [0.0] * 40}, f); f.close()"
    )
    station.boot()
    station.run(60)
    assert station.records()[0]["flags"] == ["fallback"]


def test_the_sd_card_gets_files_that_stand_alone_and_its_loss_stops_nothing(make_station, tmp_path):
    card = tmp_path / "card"
    station = make_station({"sd_card": True})
    station.execute(f"from radlogger import boards; boards.mount_sd = lambda profile: {str(card)!r}")
    station.run(60)
    assert "SD card" in station.status()["error"]
    card.mkdir()
    station.run(60 * 35)
    (copy,) = card.glob("*/*.txt")
    config, *records = [frames.decode(line) for line in copy.read_bytes().splitlines()]
    assert config.kind == "config" and records
    assert [frame.body for frame in records] == station.stored()[31:]  # it tries again after 30


def test_settings_that_crash_the_logger_give_way_and_the_reason_stays_in_view(station):
    station.run(60)
    station.execute("s = json.load(open('settings.json')); s['label'] = 'new'; commission(s, None)")
    station.boot()
    station.execute("f = open('crash', 'w'); f.write('MemoryError'); f.close()")  # as startup.run does
    station.boot()
    station.execute("station.bench.remove_chip('ds3231')")
    station.run(120)
    status = station.status()
    assert "crashed under them: MemoryError" in status["error"] and "clock chip" in status["error"]
    assert station.command("describe", {"id": status["config"]})[0].body["content"]["label"] == ""
