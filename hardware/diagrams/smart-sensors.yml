# Smart sensors. Further ones chain on to the same terminals.
connectors:
  SMP or SGR:
    type: Kipp and Zonen Modbus
    show_pincount: false
    pins: ["B+ (yellow)", "A− (grey)", "bus ground (blue)", "supply (white)", "ground (black)"]
  Terminals 1:
    show_pincount: false
    pins: ["RS485 +", "RS485 −", "RS485 ground", "12 V", "ground", "earth bar"]
  SR05 or SR30:
    type: Hukseflux Modbus
    show_pincount: false
    pins: ["data +", "data −", "common", "supply", "supply return"]
  Terminals 2:
    show_pincount: false
    pins: ["RS485 +", "RS485 −", "RS485 ground", "12 V", "ground", "earth bar"]
  SI-411 or SN-500:
    type: Apogee SDI-12
    show_pincount: false
    pins: ["data", "supply", "ground"]
  Terminals 3:
    show_pincount: false
    pins: ["SDI12 data", "12 V", "ground", "earth bar"]

cables:
  W1: {wirecount: 5, shield: true, show_name: false, show_wirecount: false, show_wirenumbers: false}
  W2: {wirecount: 5, shield: true, show_name: false, show_wirecount: false, show_wirenumbers: false}
  W3: {wirecount: 3, shield: true, show_name: false, show_wirecount: false, show_wirenumbers: false}

connections:  # drawn from the bottom up
  - - SI-411 or SN-500: ["data", "supply", "ground"]
    - W3: [1-3]
    - Terminals 3: ["SDI12 data", "12 V", "ground"]
  - [W3: [s], Terminals 3: [earth bar]]
  - - SR05 or SR30: ["data +", "data −", "common", "supply", "supply return"]
    - W2: [1-5]
    - Terminals 2: ["RS485 +", "RS485 −", "RS485 ground", "12 V", "ground"]
  - [W2: [s], Terminals 2: [earth bar]]
  - - SMP or SGR: ["B+ (yellow)", "A− (grey)", "bus ground (blue)", "supply (white)", "ground (black)"]
    - W1: [1-5]
    - Terminals 1: ["RS485 +", "RS485 −", "RS485 ground", "12 V", "ground"]
  - [W1: [s], Terminals 1: [earth bar]]
