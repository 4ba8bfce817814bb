"""The sensors of the reference build, as a settings file's `[[sensors]]` tables. The serials are invented."""

SENSORS = [
    {"model": "CMP10", "measures": "sw_in", "serial": "SIM-1", "sensitivity": 9.42, "input": "adc1:0-1"},
    {"model": "CMP6", "measures": "sw_out", "serial": "SIM-2", "sensitivity": 14.87, "input": "adc1:2-3"},
    {"model": "CGR4", "measures": "lw_in", "serial": "SIM-3", "sensitivity": 11.06, "input": "adc2:0-1",
     "body_input": "adc3:0"},
    {"model": "NR-Lite2", "serial": "SIM-4", "sensitivity": 13.1, "input": "adc2:2-3"},
    {"model": "SHT4x", "serial": "SIM-5"},
    {"model": "MLX90614", "serial": "SIM-6", "emissivity": 0.98},
    {"model": "battery"},
]  # fmt: skip
