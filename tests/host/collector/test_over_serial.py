"""Field failures of serial ports, against pseudo-terminals."""

import fcntl
import logging
import os
import struct
import termios
import time

import pytest

from radstation.collector import serial_links
from support.collecting import acknowledged, counters, held, rows, service
from support.scripted_logger import OverSerial, ScriptedLogger
from support.waiting import wait_until


def test_noise_half_lines_and_oversized_frames_never_cost_the_next_record(tmp_path, path, logger):
    port = tmp_path / "ttyACM0"
    logger.take()
    with OverSerial(logger, port) as link, service(path, serial=[str(port)], stations={}):
        acknowledged(logger)
        asked = len(logger.commands("resend"))
        second, third, fourth = logger.take(3)
        link.send([b"MPY: soft reboot\r\n\xff\x00>>> ", second, third[:60], third, b"#RS1 " + b"x" * 30_000])
        link.send([fourth.replace(b"\n", b"\r\n")])
        acknowledged(logger)
    assert len(logger.commands("resend")) == asked
    found = {name: count for (source, name), count in counters(path).items() if source == f"serial {port}"}
    assert found == {"noise": 2, "checksum": 1, "oversized": 1}


@pytest.mark.parametrize("given", ["ttyACM0", "ttyACM*"])
def test_f20_a_port_that_returns_under_another_number_is_found_again(
    tmp_path, path, logger, monkeypatch, given
):
    stable = tmp_path / "by-id" / "usb-MicroPython_Board_e661-if00"
    stable.parent.mkdir()
    monkeypatch.setattr(serial_links, "STABLE_NAMES", stable.parent)
    with service(path, serial=[str(tmp_path / given)]):
        for number in range(2):
            logger.take(5)
            link = OverSerial(logger, tmp_path / f"ttyACM{number}")
            stable.symlink_to(link.device)  # as udev does
            with link:
                acknowledged(logger)
                stable.unlink()
    assert held(path) == list(range(1, 11))


def test_f20_two_stations_that_swap_ports_never_mix_records_and_no_handle_is_left_open(tmp_path, path):
    loggers = [ScriptedLogger(name, values={"rh": rh}) for name, rh in (("tower1", 11), ("tower2", 22))]
    ports = [tmp_path / "ttyACM0", tmp_path / "ttyACM1"]
    handles = []
    with service(path, serial=[str(port) for port in ports]):
        for _ in range(3):
            for logger in loggers:
                logger.take(5)
            with OverSerial(loggers[0], ports[0]), OverSerial(loggers[1], ports[1]):
                acknowledged(*loggers)
                handles.append(len(os.listdir("/dev/fd")))  # noqa: PTH208
            ports.reverse()
    query = "SELECT station, rh, count(*) FROM records GROUP BY 1, 2"
    assert rows(path, query) == [("tower1", 11, 15), ("tower2", 22, 15)]
    assert handles[-1] <= handles[0]


@pytest.mark.parametrize(("vendor", "hangs_up"), [(0x303A, False), (0x2E8A, True)], ids=["ESP32", "Pico"])
def test_f21_restarts_never_make_the_line_changes_that_reset_a_board(
    tmp_path, path, logger, monkeypatch, vendor, hangs_up
):
    """A pseudo-terminal has no control lines, so this watches what is asked of the kernel."""
    changes, real_ioctl = [], fcntl.ioctl

    def ioctl(descriptor, request, *arguments):
        if request in (termios.TIOCMBIS, termios.TIOCMBIC, termios.TIOCMSET):
            return changes.append((request, *struct.unpack("I", arguments[0])))
        return real_ioctl(descriptor, request, *arguments)

    monkeypatch.setattr(fcntl, "ioctl", ioctl)
    monkeypatch.setattr(serial_links, "_vendor", lambda _: vendor)
    with OverSerial(logger, tmp_path / "tty") as link:
        attributes = termios.tcgetattr(link.slave)
        attributes[2] |= termios.HUPCL  # as on a real port
        termios.tcsetattr(link.slave, termios.TCSANOW, attributes)
        for _ in range(2):
            logger.take()
            with service(path, serial=[str(link.path)]):
                acknowledged(logger)
        assert bool(termios.tcgetattr(link.slave)[2] & termios.HUPCL) == hangs_up
    assert changes == [(termios.TIOCMBIS, termios.TIOCM_DTR), (termios.TIOCMBIS, termios.TIOCM_RTS)] * 2


def test_a_port_in_use_is_waited_for(tmp_path, path, logger, caplog):
    logger.take()
    with OverSerial(logger, tmp_path / "tty") as link:
        technician = serial_links.open_port(str(link.path))
        with service(path, serial=[str(link.path)]):
            wait_until(lambda: "Cannot open" in caplog.text)
            technician.close()
            acknowledged(logger)


def test_a_board_that_never_reads_holds_up_no_other(tmp_path, path, logger, caplog):
    caplog.set_level(logging.INFO)
    deaf = ScriptedLogger("tower2")
    stuck = OverSerial(deaf, tmp_path / "stuck")  # never entered, so nothing reads its end
    os.set_blocking(stuck.slave, False)
    with pytest.raises(BlockingIOError):
        while True:
            os.write(stuck.slave, b"x" * 100)
    with OverSerial(logger, tmp_path / "tty") as link, service(path, serial=[stuck.device, str(link.path)]):
        wait_until(lambda: caplog.text.count("Opened") == 2)
        for _ in range(3):
            stuck.send([*deaf.take(), deaf.status()])
            link.send(logger.take())
            acknowledged(logger)
        wait_until(lambda: held(path, "tower2") == [1, 2, 3])
    os.close(stuck.master)
    os.close(stuck.slave)


@pytest.mark.parametrize(("synchronised", "wanted"), [(True, True), (False, True), (True, False)])
def test_f12_an_unset_logger_gets_the_time_only_from_a_synchronised_host(
    tmp_path, path, logger, synchronised, wanted
):
    logger.reboot("unset")
    logger.take(3)
    with (
        OverSerial(logger, tmp_path / "tty") as link,
        service(path, lambda: synchronised, serial=[str(link.path)], set_clocks=wanted),
    ):
        acknowledged(logger)
    times = [time for (time,) in rows(path, "SELECT time FROM records ORDER BY seq")]
    if synchronised and wanted:
        assert times == pytest.approx([time.time() - 120, time.time() - 60, time.time()], abs=30)
    else:
        assert (times, logger.clock) == ([None] * 3, "unset")
