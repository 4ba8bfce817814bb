"""Raspberry Pi Pico W (RP2040): the smallest board that the firmware must fit."""

NAME = "pico_w"
PORT = "rp2"
LED = "LED"
WATCHDOG_MS = 8000  # the RP2040 counts to 8388
PWM_REGISTERS = 0x40050000
BUSES = {"adc": 0, "sd": 1, "board": 0, "field": 1, "rs485": 0, "sdi12": 1}
PINS = {
    "rs485_tx": 0, "rs485_rx": 1, "rs485_drive": 2,
    "sdi12_listen": 3, "sdi12_tx": 8, "sdi12_rx": 9,
    "board_sda": 4, "board_scl": 5,
    "field_sda": 6, "field_scl": 7, "field_off": 28,
    "sd_sck": 10, "sd_mosi": 11, "sd_miso": 12, "sd_cs": 13,
    "excitation_off": 14,
    "pulse": 15,  # must be odd: only a PWM slice's B pin can count
    "adc_miso": 16, "adc_sck": 18, "adc_mosi": 19,
    "adc1_cs": 17, "adc2_cs": 20, "adc3_cs": 21, "adc4_cs": 22, "adc5_cs": 27,
    "battery": 26,
}  # fmt: skip
