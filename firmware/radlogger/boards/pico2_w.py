"""Raspberry Pi Pico 2 W (RP2350): the reference board, wired exactly as a Pico W."""

from radlogger.boards import pico_w

NAME = "pico2_w"
PORT = "rp2"
LED = "LED"
WATCHDOG_MS = 16000  # the RP2350 counts to 16777
PWM_REGISTERS = 0x400A8000
BUSES = pico_w.BUSES
PINS = pico_w.PINS
