# A four-component radiometer, two HMP probes and an SI-111.
connectors:
  CNR4:
    type: four components
    show_pincount: false
    pins: ["sw_in high", "sw_in low", "sw_out high", "sw_out low", "lw_in high", "lw_in low", "lw_out high", "lw_out low", "thermistor a", "thermistor b"]
  Terminals 1:
    show_pincount: false
    pins: ["adc1 AIN0", "adc1 AIN1 (biased)", "adc1 AIN2", "adc1 AIN3 (biased)", "adc2 AIN0", "adc2 AIN1 (biased)", "adc2 AIN2", "adc2 AIN3 (biased)", "excitation", "adc3 AIN0", "earth bar"]
  HMP45C:
    type: single-ended
    show_pincount: false
    pins: ["temperature", "humidity", "signal ground", "supply and power control", "power ground"]
  Terminals 2:
    show_pincount: false
    pins: ["adc3 AIN2", "adc3 AIN3", "analog ground", "12 V", "ground", "earth bar"]
  HMP155:
    type: differential
    show_pincount: false
    pins: ["temperature", "humidity", "signal ground", "supply", "power ground"]
  Terminals 3:
    show_pincount: false
    pins: ["adc4 AIN0", "adc4 AIN2", "adc4 AIN1 and AIN3", "12 V", "ground", "earth bar"]
  SI-111:
    type: t_surface
    show_pincount: false
    pins: ["detector high", "detector low", "bridge excitation", "bridge output", "bridge ground"]
  Terminals 4:
    show_pincount: false
    pins: ["adc5 AIN0", "adc5 AIN1 (biased)", "excitation", "adc3 AIN1", "analog ground", "earth bar"]

cables:
  W1: {wirecount: 10, shield: true, show_name: false, show_wirecount: false, show_wirenumbers: false}
  W2: {wirecount: 5, shield: true, show_name: false, show_wirecount: false, show_wirenumbers: false}
  W3: {wirecount: 5, shield: true, show_name: false, show_wirecount: false, show_wirenumbers: false}
  W4: {wirecount: 5, shield: true, show_name: false, show_wirecount: false, show_wirenumbers: false}

connections:  # drawn from the bottom up
  - - SI-111: ["detector high", "detector low", "bridge excitation", "bridge output", "bridge ground"]
    - W4: [1-5]
    - Terminals 4: ["adc5 AIN0", "adc5 AIN1 (biased)", "excitation", "adc3 AIN1", "analog ground"]
  - [W4: [s], Terminals 4: [earth bar]]
  - - HMP155: ["temperature", "humidity", "signal ground", "supply", "power ground"]
    - W3: [1-5]
    - Terminals 3: ["adc4 AIN0", "adc4 AIN2", "adc4 AIN1 and AIN3", "12 V", "ground"]
  - [W3: [s], Terminals 3: [earth bar]]
  - - HMP45C: ["temperature", "humidity", "signal ground", "supply and power control", "power ground"]
    - W2: [1-5]
    - Terminals 2: ["adc3 AIN2", "adc3 AIN3", "analog ground", "12 V", "ground"]
  - [W2: [s], Terminals 2: [earth bar]]
  - - CNR4: ["sw_in high", "sw_in low", "sw_out high", "sw_out low", "lw_in high", "lw_in low", "lw_out high", "lw_out low", "thermistor a", "thermistor b"]
    - W1: [1-10]
    - Terminals 1: ["adc1 AIN0", "adc1 AIN1 (biased)", "adc1 AIN2", "adc1 AIN3 (biased)", "adc2 AIN0", "adc2 AIN1 (biased)", "adc2 AIN2", "adc2 AIN3 (biased)", "excitation", "adc3 AIN0"]
  - [W1: [s], Terminals 1: [earth bar]]
