"""Intervals that were cut short, from the firmware to the series. Expected means are worked out by hand."""

import statistics

import pytest

from radstation import sources
from radstation.collector.files import archive_frames
from radstation_protocol import frames
from support.station import SERIAL, Station, settings


@pytest.fixture
def station(tmp_path):
    with Station(tmp_path, settings(scan_s=30, interval_s=1800)) as station:
        station.boot(0)
        yield station


def series(station, folder):
    station.tell(
        SERIAL,
        frames.encode("tower1", "describe", {"id": station.evaluate("logger.store.layout.config")}).decode(),
    )
    (folder / "frames.txt").write_text("".join(station.heard(SERIAL)))
    archive_frames(folder / "archive.sqlite", [folder / "frames.txt"])
    return sources.read([folder / "archive.sqlite"], extras=True)


def test_the_two_parts_of_a_restarted_interval_are_joined_by_their_counts(station, tmp_path):
    station.execute("steady['sw_in'] = 400")
    station.run(4 * 30)
    station.execute("logger.recorder.close_interval(); steady['sw_in'] = 800; serve()")
    station.boot()
    station.run(55 * 30)  # the restart cost one scan
    found = series(station, tmp_path)
    samples = [400] * 4 + [800] * 55
    assert found.frame["sw_in"].tolist() == pytest.approx([statistics.mean(samples)], abs=0.1)
    expected = [59, 400, 800, statistics.pstdev(samples)]
    assert found.extras[["sw_in_n", "sw_in_min", "sw_in_max", "sw_in_sd"]].iloc[0].tolist() == pytest.approx(
        expected, abs=0.2
    )
    assert not found.notes


def test_a_minute_of_samples_does_not_pass_for_half_an_hour(station, tmp_path):
    station.run(1800)
    station.boot(1730)  # the power returns just before the next interval ends
    station.run(70 + 1800)
    found = series(station, tmp_path)
    assert (
        found.frame["sw_in"].notna().tolist()
        == found.frame["lw_in_model"].notna().tolist()
        == [True, False, True]
    )
    assert found.extras["sw_in_uv"].notna().tolist() == [True, False, True]
    assert "under half the samples" in found.notes[0]


def test_a_sensor_that_mostly_failed_is_left_out_and_the_others_stay(station, tmp_path):
    station.run(1800 + 300)
    station.execute("station.bench.remove_chip('t_surface')")
    station.run(1500)
    row = series(station, tmp_path).frame.iloc[-1]
    assert set(row.index[row.isna()]) == {"t_surface", "lw_in_residual"}
