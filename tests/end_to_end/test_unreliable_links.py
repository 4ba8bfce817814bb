"""The firmware under MicroPython and the collector's core, joined by links that do their worst."""

import json
import random
from contextlib import closing

from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from radstation import archive
from radstation.collector.core import Collector
from radstation.collector.links import Link
from radstation_protocol import frames
from support import station as stations
from support.station import KEY, START, Station


class World:
    def __init__(self, station, connection, seed=0):
        self.station, self.connection = station, connection
        self.links = [Link("usb", trusted=True), Link("mqtt", trusted=False)]
        self.loss = 0.0
        self.down = set()
        self.taken = {}  # every record that the logger ever sent, by number
        self._random = random.Random(seed)
        self._in_flight = []
        connection.execute("PRAGMA synchronous = OFF")
        station.boot(0)
        self.restart_collector()

    def restart_collector(self):
        self.collector = Collector(self.connection, {"tower1": KEY}, sets_clocks=True)
        for link in self.links:
            self.collector.link_up(link)

    def exchange(self, rounds):
        now = self.station.true_time_ms() / 1000
        for _ in range(rounds):
            for wire in (0, 1):
                for line in self.station.heard(wire):
                    frame = frames.decode(line.encode())
                    if frame.kind == "record":
                        assert self.taken.setdefault(frame.body["seq"], frame.body) == frame.body
                    self._launch("up", wire, line.encode())
            self._land(now)
            for link, _, frame in self.collector.step(now):
                self._launch("down", self.links.index(link), frame)
            self._land(now)
        self._check_acknowledged_is_archived()

    def settle(self):
        self.loss, self.down = 0.0, set()
        for _ in range(200):
            self.station.run(60)
            self.exchange(12)
            acked, last = self.station.evaluate("[logger.store.acked, logger.store.last]")
            if acked == last:
                return
        raise AssertionError("the archive never caught up")

    def archived(self):
        rows = self.connection.execute("SELECT body, time FROM records ORDER BY seq").fetchall()
        return [(json.loads(body), time) for body, time in rows]

    def _launch(self, direction, wire, line):
        if wire in self.down or self._random.random() < self.loss:
            return
        if self._random.random() < self.loss / 4:
            line = line[: self._random.randrange(len(line))]
        self._in_flight += [(direction, wire, line)] * (1 + (self._random.random() < self.loss))

    def _land(self, now):
        flying, self._in_flight = self._in_flight, []
        if self.loss:
            self._random.shuffle(flying)
        for direction, wire, line in flying:
            if self._random.random() < self.loss:
                self._in_flight.append((direction, wire, line))
            elif direction == "up":
                self.collector.receive(self.links[wire], line, now, "tower1" if wire else None)
            else:
                self.station.tell(wire, line.decode())

    def _check_acknowledged_is_archived(self):
        acked = self.station.evaluate("logger.store.acked")
        assert (
            self.connection.execute("SELECT count(*) FROM records WHERE seq <= ?", (acked,)).fetchone()[0]
            == acked
        )


mishaps = st.lists(
    st.tuples(
        st.sampled_from(["nothing", "reboot", "flat clock battery", "collector killed", "usb", "mqtt"]),
        st.sampled_from([0, 0.1, 0.5, 1]),
        st.integers(1, 40),
    ),
    min_size=4,
    max_size=14,
)


@settings(
    max_examples=20,
    deadline=None,
    derandomize=True,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.generate],
)
@given(mishaps, st.integers(0, 1000))
def test_every_stored_record_is_archived_once(tmp_path_factory, mishaps, seed):
    folder = tmp_path_factory.mktemp("world")
    with (
        Station(folder, stations.settings(), blocks=80) as station,
        closing(archive.connect(folder / "a.sqlite", create=True)) as connection,
    ):
        world = World(station, connection, seed)
        for mishap, world.loss, minutes in mishaps:
            if mishap == "flat clock battery":
                station.execute("station.bench.drain_clock_battery()")
            if mishap in ("reboot", "flat clock battery"):
                station.boot(2 + seed)
            elif mishap == "collector killed":
                world.restart_collector()
            elif mishap != "nothing":
                world.down ^= {["usb", "mqtt"].index(mishap)}
            for part in (minutes * 45, minutes * 15):
                station.run(part)
                world.exchange(2)
        world.settle()
        archived = world.archived()
        assert (
            [body for body, _ in archived]
            == station.stored()
            == [world.taken[seq] for seq in sorted(world.taken)]
        )
        dated = [time for _, time in archived if time is not None]
        assert all(START <= time <= station.true_time_ms() / 1000 + 62 for time in dated)
        assert world.collector.totals["conflict"] == 0


def test_f03_a_week_without_links_and_with_reboots_loses_nothing(tmp_path):
    options = stations.settings(scan_s=300, interval_s=300)
    with (
        Station(tmp_path, options) as station,
        closing(archive.connect(tmp_path / "a.sqlite", create=True)) as connection,
    ):
        world = World(station, connection)
        world.down = {0, 1}
        for _ in range(7):
            station.run(86400)
            world.exchange(1)
            station.boot()
        world.settle()
        times = [time for _, time in world.archived()]
    assert len(times) >= 7 * 288 and times == list(range(START + 300, times[-1] + 1, 300))


def test_f10_records_made_before_the_clock_was_set_get_their_true_time(tmp_path):
    with (
        Station(tmp_path, stations.settings(), clock_set=False) as station,
        closing(archive.connect(tmp_path / "a.sqlite", create=True)) as connection,
    ):
        world = World(station, connection)
        world.down = {0, 1}
        station.run(600)
        world.exchange(1)
        world.settle()
        early = world.archived()[:10]
    assert {body["clock"] for body, _ in early} == {"unset"}
    assert [time for _, time in early] == list(range(START + 60, START + 601, 60))
