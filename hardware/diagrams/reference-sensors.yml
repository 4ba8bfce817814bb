# The reference station's sensor cables. Shields end at the logger.
connectors:
  Pyranometer up:
    type: sw_in
    show_pincount: false
    pins: ["signal high", "signal low"]
  Terminals 1:
    show_pincount: false
    pins: ["adc1 AIN0", "adc1 AIN1 (biased)", "earth bar"]
  Pyranometer down:
    type: sw_out
    show_pincount: false
    pins: ["signal high", "signal low"]
  Terminals 2:
    show_pincount: false
    pins: ["adc1 AIN2", "adc1 AIN3 (biased)", "earth bar"]
  Pyrgeometer:
    type: lw_in
    show_pincount: false
    pins: ["signal high", "signal low", "thermistor a", "thermistor b"]
  Terminals 3:
    show_pincount: false
    pins: ["adc2 AIN0", "adc2 AIN1 (biased)", "excitation", "adc3 AIN0", "earth bar"]
  Net radiometer:
    type: netrad
    show_pincount: false
    pins: ["signal high", "signal low"]
  Terminals 4:
    show_pincount: false
    pins: ["adc2 AIN2", "adc2 AIN3 (biased)", "earth bar"]
  SHT4x:
    type: ta and rh
    show_pincount: false
    pins: ["VDD", "GND", "SDA", "SCL"]
  Terminals 5:
    show_pincount: false
    pins: ["field 3.3 V", "ground", "field_sda", "field_scl", "earth bar"]
  MLX90614:
    type: t_surface
    show_pincount: false
    pins: ["VDD", "GND", "SDA", "SCL"]
  Terminals 6:
    show_pincount: false
    pins: ["field 3.3 V", "ground", "field_sda", "field_scl", "earth bar"]

cables:
  W1: {wirecount: 2, shield: true, show_name: false, show_wirecount: false, show_wirenumbers: false}
  W2: {wirecount: 2, shield: true, show_name: false, show_wirecount: false, show_wirenumbers: false}
  W3: {wirecount: 4, shield: true, show_name: false, show_wirecount: false, show_wirenumbers: false}
  W4: {wirecount: 2, shield: true, show_name: false, show_wirecount: false, show_wirenumbers: false}
  W5: {wirecount: 4, shield: true, show_name: false, show_wirecount: false, show_wirenumbers: false}
  W6: {wirecount: 4, shield: true, show_name: false, show_wirecount: false, show_wirenumbers: false}

connections:  # drawn from the bottom up
  - - MLX90614: ["VDD", "GND", "SDA", "SCL"]
    - W6: [1-4]
    - Terminals 6: ["field 3.3 V", "ground", "field_sda", "field_scl"]
  - [W6: [s], Terminals 6: [earth bar]]
  - - SHT4x: ["VDD", "GND", "SDA", "SCL"]
    - W5: [1-4]
    - Terminals 5: ["field 3.3 V", "ground", "field_sda", "field_scl"]
  - [W5: [s], Terminals 5: [earth bar]]
  - - Net radiometer: ["signal high", "signal low"]
    - W4: [1-2]
    - Terminals 4: ["adc2 AIN2", "adc2 AIN3 (biased)"]
  - [W4: [s], Terminals 4: [earth bar]]
  - - Pyrgeometer: ["signal high", "signal low", "thermistor a", "thermistor b"]
    - W3: [1-4]
    - Terminals 3: ["adc2 AIN0", "adc2 AIN1 (biased)", "excitation", "adc3 AIN0"]
  - [W3: [s], Terminals 3: [earth bar]]
  - - Pyranometer down: ["signal high", "signal low"]
    - W2: [1-2]
    - Terminals 2: ["adc1 AIN2", "adc1 AIN3 (biased)"]
  - [W2: [s], Terminals 2: [earth bar]]
  - - Pyranometer up: ["signal high", "signal low"]
    - W1: [1-2]
    - Terminals 1: ["adc1 AIN0", "adc1 AIN1 (biased)"]
  - [W1: [s], Terminals 1: [earth bar]]
