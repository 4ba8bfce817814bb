"""The real serial and network code, against peers on loopback that behave and misbehave."""

import os
import pty
import socket
import struct
import threading
import tty
from contextlib import closing, suppress

import pytest

from radstation_protocol import frames
from support.broker import Broker
from support.secured_broker import logger_settings, make_certificates, secured_broker
from support.station import KEY, START, FirmwareError
from support.waiting import wait_until

WIFI = {"ssid": "tower", "password": "wifi-secret"}
IMPATIENT = """
from radlogger import datagrams, mqtt_link, wifi
mqtt_link.ANSWER_MS = datagrams.ANSWER_MS = 300
mqtt_link.PING_AFTER_MS = mqtt_link.FIRST_RETRY_MS = mqtt_link.LAST_RETRY_MS = 100
wifi.FIRST_RETRY_MS, wifi.LAST_RETRY_MS = 25, 50
"""


@pytest.fixture
def networked(make_station):
    def make(port, **mqtt):
        station = make_station(
            {"scan_s": 1, "wifi": WIFI, "mqtt": {"host": "127.0.0.1", "port": port} | mqtt}
        )
        station.execute(IMPATIENT)
        station.boot()
        return station

    return make


def run_until(station, condition):
    wait_until(lambda: station.run_paced(5, 0.05) or station.evaluate(condition), condition)


def mqtt_is_up(station):
    run_until(station, "logger.conversations[1].link.up")


def assert_no_scan_was_missed(station):
    station.run(120)
    assert station.status()["health"]["missed"] == 0
    assert {record["values"]["sw_in_n"] for record in station.stored()[1:]} == {60}


def answer_datagrams(answer):
    """A UDP server on loopback. It ends when its socket is closed."""
    server = socket.socket(type=socket.SOCK_DGRAM)
    server.bind(("127.0.0.1", 0))
    server.settimeout(60)

    def serve():
        with suppress(OSError):
            while True:
                question, sender = server.recvfrom(512)
                if reply := answer(question):
                    server.sendto(reply, sender)

    threading.Thread(target=serve, daemon=True).start()
    return server


@pytest.mark.parametrize(
    "says",
    [b"", b"\x20\x02\x00", b"\x20\x02\x00\x00\x90\x03\x00\x01\x00", b"HTTP/1.1 400 \xff\xff\xff\xff\xff"],
    ids=["nothing", "half a packet", "accepts, then nothing", "not MQTT"],
)
def test_f01_a_broker_that_goes_silent_misses_no_scan_and_the_link_returns(networked, tmp_path, says):
    broker = Broker(tmp_path)
    with socket.create_server((broker.host, broker.port)) as server:
        station = networked(broker.port)
        run_until(station, "logger.conversations[1].link._socket is not None")
        peer, _ = server.accept()
        peer.sendall(says)
        run_until(
            station,
            "'does not answer' in logger.journal.last_error or 'not MQTT' in logger.journal.last_error",
        )
        peer.close()
    with broker:
        mqtt_is_up(station)
    assert_no_scan_was_missed(station)


def test_f02_it_measures_with_no_network_and_a_silent_name_server_holds_up_nothing(networked, tmp_path):
    questions = []

    def answer(question):
        questions.append(question)
        alias = b"\xc0\x0c\x00\x05\x00\x01\x00\x00\x00\x3c\x00\x04\x01b\xc0\x0c"  # RFC 1035, 4.1.3
        address = b"\xc0\x0c\x00\x01\x00\x01\x00\x00\x00\x3c\x00\x04\x7f\x00\x00\x01"
        return (
            len(questions) > 2 and question[:2] + b"\x81\x80\x00\x01\x00\x02" + question[8:] + alias + address
        )

    with Broker(tmp_path) as broker, closing(answer_datagrams(answer)) as names:
        station = networked(broker.port, host="broker.test")
        station.execute(f"radio.in_range = False; datagrams.DNS_PORT = {names.getsockname()[1]}")
        station.run_paced(120, 0.3)
        assert len(station.records()) == 2 and not questions and "Wi-Fi" in station.status()["error"]
        station.execute("radio.in_range = True")
        mqtt_is_up(station)
        assert b"\x06broker\x04test\x00" in questions[0]
        names.close()
        broker.stop()
        run_until(station, "logger.conversations[1].link._failures > 3")
        broker.start()
        mqtt_is_up(station)  # on the answer that it kept
    assert_no_scan_was_missed(station)


def test_wifi_is_joined_again_with_back_off(make_station):
    station = make_station({"wifi": WIFI})
    station.execute("from radlogger import deadline; deadline.time = station.clock; radio.in_range = False")
    station.execute("radio.joins = 0; logger.idle_ms = 1000")
    station.run(3600)
    assert station.evaluate("radio.joins") == pytest.approx(
        4 + (3600 - 300) / 320, abs=1
    )  # 20, 40, 80, 160, then 320 s
    station.execute("radio.in_range = True")
    station.run(400)
    assert station.records()[-1]["values"]["rssi"] == -61


def test_ntp_dates_an_unset_clock(make_station):
    def answer(question):  # RFC 4330, section 4
        return (
            b"\x24\x02" + bytes(22) + question[40:48] + bytes(8) + struct.pack(">II", START + 2208988800, 0)
        )

    with closing(answer_datagrams(answer)) as server:
        station = make_station({"wifi": WIFI, "ntp": "127.0.0.1"}, clock_set=False)
        station.execute(f"from radlogger import ntp; ntp.PORT = {server.getsockname()[1]}")
        wait_until(lambda: station.status()["clock"] == "ntp")
    assert station.status()["time"] == START
    station.execute(f"logger.clock.set({(START + 3600) * 1000}, 'ntp')")
    assert station.status()["time"] == START  # it is not authenticated, so it may only trim a set clock


@pytest.fixture
def tls_broker(tmp_path):
    with secured_broker(tmp_path) as broker:
        yield logger_settings(broker)


def test_tls_with_a_login_and_no_secret_in_any_frame(networked, tls_broker):
    station = networked(**tls_broker)
    station.execute("mqtt_link.ANSWER_MS = 20000")
    mqtt_is_up(station)
    station.run(60)
    said = [
        *station.resend(),
        *station.command("hello", {}),
        *station.command("describe", {"id": station.status()["config"]}),
    ]
    assert {frame.kind for frame in said} == {"record", "done", "status", "config"}
    assert not any(
        secret in frame.text for frame in said for secret in (tls_broker["password"], "wifi-secret", KEY)
    )


@pytest.mark.parametrize(
    "wrong, cause", [("ca", "certificate"), ("server_name", "certificate"), ("password", "password")]
)
def test_a_wrong_certificate_or_login_is_refused_and_named(networked, tls_broker, tmp_path, wrong, cause):
    make_certificates(tmp_path / "other", "127.0.0.1")
    value = (tmp_path / "other" / "ca.crt").read_text() if wrong == "ca" else "elsewhere"
    station = networked(**tls_broker | {wrong: value})
    station.execute("mqtt_link.ANSWER_MS = 20000")
    run_until(station, "'MQTT' in logger.journal.last_error")
    assert cause in station.status()["error"] and not station.evaluate("logger.conversations[1].link.up")


@pytest.fixture
def cabled(make_station):
    """A station whose real serial link is on a pseudo-terminal, and the other end of that."""
    host_end, board_end = pty.openpty()
    tty.setraw(board_end)
    os.set_blocking(host_end, False)
    station = make_station({"scan_s": 1})
    station.execute(f"""
from radlogger.serial_link import SerialLink
port = open({os.ttyname(board_end)!r}, 'r+b')
boot(0, SerialLink(port, port))""")
    yield station, host_end
    os.close(host_end)
    os.close(board_end)


def test_f08_a_host_that_never_reads_delays_no_scan_and_gets_the_records_later(cabled):
    station, host_end = cabled
    station.run(3600)  # far more than the port's buffer holds
    assert station.evaluate(
        "[logger.store.last, logger.recorder.missed, logger.conversations[0].link.idle]"
    ) == [60, 0, False]
    os.write(
        host_end,
        frames.encode(
            "tower1", "resend", {"log": station.evaluate("logger.store.log"), "first": 1, "last": 60}
        ),
    )
    received = bytearray()

    def read_on():
        station.serve()
        with suppress(BlockingIOError):
            received.extend(os.read(host_end, 65536))
        return b" done " in received and received.endswith(b"\n")

    wait_until(read_on)
    bodies = [frames.decode(line).body for line in bytes(received).splitlines()]
    assert {body["seq"] for body in bodies if "seq" in body} == set(range(1, 61))


def test_a_stray_ctrl_c_is_noise_but_mpremote_gets_the_prompt(cabled):
    station, host_end = cabled
    os.write(host_end, b"\x03\xff\x03\n")
    run_until(station, "logger.skipped == 1")
    os.write(host_end, b"\r\x03")
    with pytest.raises(FirmwareError, match="KeyboardInterrupt"):
        run_until(station, "False")
