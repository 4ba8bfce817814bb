import pytest

from support.station import START


def test_f10_without_a_set_clock_records_are_marked_and_can_be_dated_later(make_station):
    station = make_station(clock_set=False)  # the chip shows a plausible time, but nobody vouches for it
    station.run(190)
    early = station.records()
    assert [record["clock"] for record in early] == ["unset"] * 3
    assert not any("lw_in_model" in record["values"] for record in early)
    station.set_clock()
    station.run(120)
    later = station.records()[-1]
    assert later["clock"] == "host" and later["time"] % 60 == 0
    booted = later["time"] - later["uptime"]
    assert [booted + record["uptime"] for record in early] == [START + 60, START + 120, START + 180]
    station.boot(3600)
    assert station.status()["clock"] == "rtc"


def test_f10_a_flat_clock_battery_is_not_trusted_and_identities_stay_apart(station):
    station.run(120)
    for _ in range(2):
        station.execute("station.bench.drain_clock_battery()")
        station.boot(600)
        station.run(121)
    records = station.stored()
    assert [record["clock"] for record in records] == ["rtc"] * 2 + ["unset"] * 4
    assert [record["seq"] for record in records] == [1, 2, 3, 4, 5, 6]
    assert [record["boot"] for record in records] == [1, 1, 2, 2, 3, 3]
    assert "battery" in station.status()["error"]


@pytest.mark.parametrize("epoch", [1970, 2000])
def test_f11_times_are_unix_seconds_under_either_epoch(make_station, epoch):
    station = make_station(epoch=epoch)
    station.run(60)
    assert station.records()[0]["time"] == START + 60
    assert station.evaluate("station.clock.gmtime()[:4]") == [2025, 6, 21, 12]  # what TLS will see


def test_f12_a_host_in_the_past_cannot_wind_the_clock_back(station):
    station.set_clock(-86400_000)
    station.run(60)
    (record,) = station.records()
    assert record["time"] == START + 60
    assert any("refused a clock step" in event for event in record["events"])
    station.set_clock(-3600_000, force=True)
    station.run(90)
    assert station.records()[-1]["time"] == START + 120 - 3600


def test_f12_a_step_is_logged_and_reaches_the_chip(station):
    station.set_clock(20_000)
    station.run(100)
    assert any(event.startswith("clock stepped 19") for event in station.records()[0]["events"])
    station.boot(10)
    assert station.status()["time"] * 1000 - station.true_time_ms() == pytest.approx(20_000, abs=1100)


def test_a_small_step_back_over_an_interval_end_repeats_no_time(station):
    station.run(60)
    station.set_clock(-40_000)
    station.run(200)
    assert [record["time"] - START for record in station.stored()] == [60, 120, 180]


def test_a_delayed_time_is_ignored(station):
    body = {"uptime_ms": station.status()["uptime_ms"], "time_ms": station.true_time_ms()}
    station.run(30)
    station.command("time", body)
    assert station.status()["clock"] == "rtc"


def test_the_clock_follows_its_chip_through_a_wrap_of_the_ticks(make_station):
    station = make_station({"scan_s": 1800, "interval_s": 3600})
    station.execute("station.bench.chips['ds3231'].drift_ppm = 30")
    station.run(14 * 86400)  # ticks wrap after 12.4 days
    times = [record["time"] for record in station.records()]
    assert times == list(range(START + 3600, START + 14 * 86400 + 1, 3600))
    assert station.status()["time"] - station.true_time_ms() / 1000 == pytest.approx(
        14 * 86400 * 30e-6, abs=1.6
    )


def test_a_chip_that_jumps_is_set_right_before_a_boot_can_trust_it(station):
    station.execute(f"station.bench.chips['ds3231'].set({START + 3 * 86400})")
    station.run(240)
    assert [record["time"] - START for record in station.records()] == [60, 120, 180, 240]
    station.boot()
    assert station.status()["time"] == pytest.approx(START + 242, abs=1)


def test_without_a_chip_a_boot_still_knows_the_date_well_enough_for_tls(make_station):
    station = make_station(clock_set=False)
    station.execute("station.bench.remove_chip('ds3231')")
    station.set_clock()
    station.boot()
    assert station.status()["clock"] == "unset"
    assert station.evaluate("station.clock.gmtime()[:3]") == [2025, 6, 21]


def test_a_step_that_skips_most_of_an_interval_is_flagged(make_station):
    station = make_station({"interval_s": 1800})
    station.run(60)
    station.set_clock(1700_000)
    station.run(60)
    assert station.records()[0]["flags"] == ["partial"]
