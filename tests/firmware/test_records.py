"""What a record holds. Expected values are the simulated weather's, or worked out with `statistics`."""

import statistics

import pytest

from radstation_protocol.quantities import SIGMA
from simulated.reference import SENSORS
from support.station import START

RADIOMETERS = {"sw_in": 800, "sw_out": 160, "lw_in": 380, "netrad": 540}


def test_a_minute_at_one_hertz(make_station):
    station = make_station({"scan_s": 1})
    station.run(120)
    first, second = station.records()
    assert (first["time"], second["time"], second["seq"]) == (START + 60, START + 120, 2)
    assert second["clock"] == "rtc" and not {"flags", "missing"} & set(second)
    values = second["values"]
    for name, expected in RADIOMETERS.items():
        assert values[name] == pytest.approx(expected, abs=0.2)
        assert values[f"{name}_min"] <= values[name] <= values[f"{name}_max"]
        assert values[f"{name}_n"] == 60 and values[f"{name}_sd"] < 0.2
    assert values["sw_in_uv"] == pytest.approx(800 * SENSORS[0]["sensitivity"], abs=2)
    assert [values[name] for name in ("ta", "rh", "t_surface")] == pytest.approx([25, 60, 30], abs=0.2)
    assert 330 < values["lw_in_clear"] <= values["lw_in_model"] < SIGMA * 298.15**4
    lw_out = 0.98 * SIGMA * 303.15**4 + 0.02 * 380
    assert values["lw_in_residual"] == pytest.approx(540 - 800 + 160 + lw_out, abs=0.5)
    assert {"battery", "heap_kb", "flash_kb", "backlog", "missed"} <= set(values)


def test_statistics_of_a_ramp(make_station):
    station = make_station({"scan_s": 10})
    station.execute(f"ramp = lambda t: dict(steady, sw_in=round(t - {START}, -1) * 5 - 100)")
    station.run(60)
    values = station.records()[0]["values"]
    samples = [-50, 0, 50, 100, 150, 200]  # at 10 s to 60 s: the interval's end is in, its start is not
    expected = [statistics.mean(samples), min(samples), max(samples), statistics.pstdev(samples)]
    assert [values["sw_in" + end] for end in ("", "_min", "_max", "_sd")] == pytest.approx(expected, abs=0.15)


def test_half_hour_means_of_a_30_s_scan(make_station):
    station = make_station({"scan_s": 30, "interval_s": 1800}, start=START + 600)
    station.run(3000)
    first, second = station.records()
    assert (first["time"], first["flags"]) == (START + 1800, ["partial"])
    assert (second["time"], second["interval"], second["values"]["ta_n"]) == (START + 3600, 1800, 60)


@pytest.mark.parametrize("sensor", SENSORS, ids=lambda sensor: sensor["model"])
def test_any_one_sensor_is_enough(make_station, sensor):
    station = make_station({"sensors": [sensor]})
    station.run(60)
    (record,) = station.records()
    measured = {*RADIOMETERS, "ta", "rh", "t_surface", "battery"} & set(record["values"])
    assert 1 <= len(measured) <= 2 and "missing" not in record
    assert "lw_in_residual" not in record["values"]


def test_a_failed_sensor_is_missing_with_a_reason(station):
    station.execute("station.bench.remove_chip('ta')")
    station.run(60)
    station.execute("station.bench.mend()")
    station.run(60)
    during, after = station.records()
    assert during["values"]["ta_n"] == 0 and not {"ta", "rh", "lw_in_model"} & set(during["values"])
    assert set(during["missing"]) == {"ta", "rh"} and during["values"]["sw_in_n"] == 2
    assert after["values"]["ta_n"] == 2 and "missing" not in after


def test_a_resent_record_is_the_live_one_to_the_letter(station):
    station.run(600)
    live = [frame.text for frame in station.frames("record")]
    station.boot()
    assert [frame.text for frame in station.resend() if frame.kind == "record"] == live
    assert len(live) == 10


def test_old_records_keep_their_configuration(station):
    station.run(120)
    station.execute(
        "s = json.load(open('settings.json')); s['sensors'] = s['sensors'][:1]; s['interval_s'] = 120"
    )
    station.execute("s['sensors'][0]['sensitivity'] = 7.5; commission(s, None)")
    station.boot()
    station.run(120)
    old, _, new = station.stored()
    assert (
        (old["interval"], new["interval"]) == (60, 120)
        and "ta" in old["values"]
        and "ta" not in new["values"]
    )
    contents = [station.command("describe", {"id": r["config"]})[0].body["content"] for r in (old, new)]
    assert [c["sensors"][0]["sensitivity"] for c in contents] == [SENSORS[0]["sensitivity"], 7.5]


def test_reboots_do_not_change_the_estimates(station):
    station.execute(
        f"ramp = lambda t: dict(steady, sw_in=max(0, 700 - (t - {START}) / 30), ta=25 - (t - {START}) / 5000)"
    )
    for minutes in (100, 7, 400, 45):
        station.run(60 * minutes)
        station.boot()
    from radstation_protocol.estimator import Estimator

    uninterrupted = Estimator(46.8, 6.9, 491, 60)
    records = station.stored()
    for record in records:
        values = record["values"]
        expected = uninterrupted.update(record["time"], values["ta"], values["rh"], values["sw_in"])
        assert values["lw_in_model"] == pytest.approx(expected[1], abs=0.02)
    assert len(records) == 552 and records[-1]["values"]["cloud_fraction"] > 0  # held after sunset
