"""Real processes on both links: the firmware under MicroPython, Mosquitto and `radstation collect`."""

import os
import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing

from paho.mqtt import publish

from radstation.demo import scenario as scenarios
from radstation.demo.simulated_logger import SimulatedLogger, find_micropython
from radstation_protocol import frames
from support import needs
from support.broker import Broker
from support.station import KEY
from support.waiting import wait_until

RUBBISH = [b"\xff\x00noise\n", b'#RS1 demo record {"log":"0', b"#RS1 demo record " + b"9" * 9000 + b"\n"]


def test_broker_collector_and_logger_killed_and_every_record_is_archived_once(tmp_path):
    micropython = find_micropython() or needs.skip_without_wheel("MicroPython")
    scenario = scenarios.synthetic(days=1, live=False)
    archive, config = tmp_path / "archive.sqlite", tmp_path / "collector.toml"
    config.write_text(f'set_clocks = false\n[stations.demo]\nkey = "{KEY}"\n')

    def query(sql):
        with closing(sqlite3.connect(f"file:{archive}?mode=ro", uri=True)) as connection:
            return connection.execute(sql).fetchall()

    def start_collector():
        links = ["--serial", logger.port, "--mqtt", broker.address]
        command = [
            sys.executable,
            "-m",
            "radstation",
            "collect",
            "--archive",
            archive,
            "--config",
            config,
            *links,
        ]
        process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
        stack.callback(process.kill)
        assert any("Listening to mqtt" in line for line in process.stderr)
        return process

    def log_more(records):
        goal = logger.records + records
        wait_until(lambda: logger.has_stopped() or logger.records >= goal, "the logger")

    with ExitStack() as stack:
        broker = stack.enter_context(Broker(tmp_path))
        network = {"key": KEY, "wifi": {"ssid": "x"}, "mqtt": {"host": broker.host, "port": broker.port}}
        logger = stack.enter_context(
            closing(SimulatedLogger(tmp_path, scenario.settings() | network, scenario.weather, micropython))
        )
        collector = start_collector()
        logger.power_on(scenario.time_at(0), scenario.time_at(1), speed=3000)
        log_more(60)
        broker.wipe()
        log_more(30)
        collector.kill()
        log_more(60)
        logger.cut_power()  # wherever it happens to be
        broker.start()
        logger.power_on(logger.time + 600, logger.time + 600 + 200 * 60, speed=3000)
        log_more(20)
        collector = start_collector()
        log_more(20)
        collector.kill()
        collector.wait()
        start_collector()
        wait_until(logger.has_stopped, "the logger")
        for rubbish in RUBBISH:
            os.write(logger._board_end, rubbish)
            publish.single(frames.up_topic("demo"), rubbish, qos=1, hostname=broker.host, port=broker.port)
        logger.cut_power()
        logger.power_on(logger.time, logger.time + 5 * 60)
        wait_until(logger.has_stopped, "the logger")
        wait_until(lambda: query("SELECT complete FROM logs") == [(logger.records,)], "the archive")
        counted = "SELECT count(*) FROM counters WHERE name IN ('noise', 'checksum', 'oversized')"
        wait_until(lambda: query(counted)[0][0] >= 6, "three kinds of rubbish counted on each link", 150)

    assert logger.records > 300
    assert query("SELECT seq FROM records ORDER BY seq") == [(seq + 1,) for seq in range(logger.records)]
    assert query("SELECT count(DISTINCT time) FROM records") == [(logger.records,)]
    assert not query("SELECT * FROM lost") and not query("SELECT * FROM counters WHERE name = 'conflict'")
    assert query("SELECT count FROM counters WHERE name = 'duplicate'")[0][0] > 0  # both links delivered
