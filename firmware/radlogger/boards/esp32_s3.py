"""ESP32-S3-DevKitC-1. The strapping pins (0, 3, 45, 46), USB (19, 20) and the console (43, 44) stay free."""

NAME = "esp32_s3"
PORT = "esp32"
LED = 2  # a plain LED of your own: the board has only an addressable one
WATCHDOG_MS = 16000
BUSES = {"adc": 1, "sd": 2, "board": 0, "field": 1, "rs485": 1, "sdi12": 2}
PINS = {
    "rs485_tx": 17, "rs485_rx": 18, "rs485_drive": 16,
    "sdi12_listen": 42, "sdi12_tx": 40, "sdi12_rx": 41,
    "board_sda": 8, "board_scl": 9,
    "field_sda": 6, "field_scl": 7, "field_off": 15,
    "sd_sck": 36, "sd_mosi": 35, "sd_miso": 37, "sd_cs": 39,  # octal PSRAM, if fitted, takes 35 to 37
    "excitation_off": 5,
    "pulse": 4,
    "adc_miso": 13, "adc_sck": 12, "adc_mosi": 11,
    "adc1_cs": 10, "adc2_cs": 14, "adc3_cs": 21, "adc4_cs": 47, "adc5_cs": 48,
    "battery": 1,  # on ADC1, because Wi-Fi takes ADC2
}  # fmt: skip
