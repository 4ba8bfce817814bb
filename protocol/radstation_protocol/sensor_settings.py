"""From the `[[sensors]]` tables of a settings file to channels that say everything.

The host runs this before it sends settings, and the logger again when it boots.
"""

from radstation_protocol import presets
from radstation_protocol.instruments import YSI_44031, fields
from radstation_protocol.sensor_wiring import Claims

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = ["fields", "resolve"]

BOARDS = ("pico2_w", "pico_w", "esp32_s3")
MOST_CHANNELS = 24
_BRIGHTEST = 2000  # W/m² that an input must hold unclipped
_PER_CHANNEL = ("input", "sensitivity", "zero_uv", "multiplier", "offset", "scale", "start", "position")
# A suffix may not make a name that a record uses for something else.
_RESERVED = "n min max sd uv mv hz ohm body dome raw sky brightness turning negative clear model residual"
# key: (lowest, highest, what it is)
_NUMBERS: "dict[str, tuple[float, float, str]]" = {
    "zero_uv": (-500, 500, "the logger's reading with no signal, in µV"),
    "calibration_ua": (20, 200, "the certificate's µA per 1000 W/m²"),
    "shunt_ohm": (10, 1000, "the resistor across the sensor, in Ω"),
    "positive_factor": (5, 20, "the label's factor for positive signals, in W/m² per mV"),
    "negative_factor": (5, 20, "the label's factor for negative signals, in W/m² per mV"),
    "k1": (-1, 1, "the certificate's k1, near 0"),
    "k2": (0.9, 1.1, "the certificate's k2, near 1"),
    "k3": (0.1, 10, "the certificate's dome factor, about 3 to 4"),
    "multiplier": (0.5, 2, "a correction near 1"),
    "offset": (-100, 100, "a correction in the channel's unit"),
    "emissivity": (0.5, 1, "the surface's, as a fraction"),
    "scale": (0.001, 10, "the channel's unit per mV, or m/s per Hz"),
    "start": (-100, 100, "the value at zero signal"),
    "divider": (1, 100, "battery volts per volt at the pin"),
    "height_m": (-10, 1000, "metres above the ground"),
    "wind": (0, 30, "a fixed speed in m/s, or the name of an anemometer's channel"),
    "poll_seconds": (1, 3600, "seconds between readings"),
}


def resolve(sensors: "list[dict]", board: str) -> "list[dict]":
    """One plain dict for each channel, presets filled in. Raises ValueError naming sensor, cause and mend."""
    if board not in BOARDS:
        raise ValueError("The board %r is unknown: choose %s." % (board, ", ".join(BOARDS)))
    if not isinstance(sensors, list) or not all(isinstance(table, dict) for table in sensors):
        raise ValueError("`sensors` must be a list of tables: start each sensor with [[sensors]].")
    claims = Claims()
    channels = []
    for number, table in enumerate(sensors):
        label = "sensor %d (%s)" % (number + 1, table.get("model", "no model"))
        try:
            channels += _Sensor(table, label, claims).channels()
        except ValueError as error:
            raise ValueError("S%s: %s." % (label[1:], error))
    if len(channels) > MOST_CHANNELS:
        raise ValueError(
            "There are %d channels and room for %d: remove some." % (len(channels), MOST_CHANNELS)
        )
    anemometers = [channel["name"] for channel in channels if channel["quantity"] == "ws"]
    for channel in channels:
        if isinstance(channel.get("wind"), str) and channel["wind"] not in anemometers:
            raise ValueError(
                "The %s takes its `wind` from %r, which is no anemometer: add one, or give a speed in m/s."
                % (channel["model"], channel["wind"])
            )
    return channels


def _is_number(value: object) -> bool:
    return isinstance(value, (int, float)) and not isinstance(value, bool) and abs(value) < 1e30


def _gain(sensitivity: float) -> int:
    """The ADS1220's highest gain, up to 32, whose range of 2.048 V / gain holds the brightest sky."""
    gain = 32
    while gain > 1 and sensitivity * _BRIGHTEST * gain > 2_048_000:
        gain //= 2
    return gain


class _Sensor:
    """One table. The methods named after a family complete `self.channel` for `self.quantity`."""

    def __init__(self, table: dict, label: str, claims: Claims) -> None:
        model = table.get("model")
        preset = presets.find(model) if isinstance(model, str) else None
        if preset is None:
            stem = presets.plain(str(model))[:2]
            near = [name for name in presets.names() if presets.plain(name).startswith(stem)]
            raise ValueError(
                "the model is unknown: set `model` to one of " + ", ".join(near or presets.names())
            )
        self.model, self.family, self.defaults = preset
        self.table, self.label, self.claims = table, label, claims
        self.choices, self.several, required, optional = presets.FAMILIES[self.family]
        self.quantity = ""
        self.channel: dict[str, Any] = {}
        known = presets.COMMON_KEYS + required + optional
        for key in table:
            if key not in known:
                raise ValueError("it has no key `%s`: its keys are %s" % (key, ", ".join(known)))
        self.quantities = self._quantities()
        self._check_tables()

    def channels(self) -> "list[dict]":
        serial = self.table.get("serial", "")
        if not isinstance(serial, (str, int)) or isinstance(serial, bool) or len(str(serial)) > 32:
            raise ValueError("`serial` must be up to 32 characters, in quotes")
        found = []
        for quantity in self.quantities:
            name = self._name(quantity)
            mend = 'set `measures` to what each one measures, or give one a `suffix` such as "10m"'
            self.claims.take("the name " + name, self.label, mend=mend)
            self.quantity = quantity
            self.channel = {"name": name, "quantity": quantity, "model": self.model, "serial": str(serial)}
            if "height_m" in self.table:
                self._number("height_m")
            if self.several and quantity == "netrad":
                parts = [self._name(part) for part in presets.COMPONENTS]
                self._set(equation="balance", driver="none", parts=parts)
            else:
                getattr(self, "_" + self.family)()
            found.append(self.channel)
        return found

    def _quantities(self) -> "list[str]":
        wanted = self.table.get("measures", list(self.choices) if self.several else self.choices[0])
        wanted = wanted if isinstance(wanted, list) else [wanted]
        chosen = [quantity for quantity in self.choices if quantity in wanted]
        if not chosen or len(chosen) != len(wanted) or (len(chosen) > 1 and not self.several):
            how = "a list from" if self.several else "one of"
            raise ValueError("`measures` must be %s %s" % (how, ", ".join(self.choices)))
        if self.several and "netrad" in chosen and len(chosen) < len(self.choices):
            raise ValueError("its netrad is the sum of all four components: add them to `measures`")
        return chosen

    def _check_tables(self) -> None:
        """A figure meant for one channel must not reach another, nor be dropped for a misspelt name."""
        measured = [quantity for quantity in self.quantities if not (self.several and quantity == "netrad")]
        for key, value in self.table.items():
            if isinstance(value, dict):
                if key not in _PER_CHANNEL:
                    raise ValueError("`%s` must be one value, not a table" % key)
                for quantity in value:
                    if quantity not in measured:
                        raise ValueError("`%s` names %r: use %s" % (key, quantity, ", ".join(measured)))
            # A CNR1 alone has its four thermopiles trimmed to one sensitivity.
            elif key in _PER_CHANNEL and len(measured) > 1 and (key, self.model) != ("sensitivity", "CNR1"):
                example = ", ".join([quantity + " = ..." for quantity in measured])
                raise ValueError("`%s` differs by channel: write %s = {%s}" % (key, key, example))

    def _name(self, quantity: str) -> str:
        if "suffix" not in self.table:
            return quantity
        suffix = self.table["suffix"]
        if quantity == "battery":
            raise ValueError("there is one battery input: remove `suffix`")
        if (
            not isinstance(suffix, str)
            or not 0 < len(suffix) <= 8
            or any(letter not in "abcdefghijklmnopqrstuvwxyz0123456789" for letter in suffix)
        ):
            raise ValueError('`suffix` must be 1 to 8 small letters and digits in quotes, such as "10m"')
        if suffix in _RESERVED.split():
            raise ValueError("records use the suffix %r for something else: choose another" % suffix)
        return quantity + "_" + suffix

    def _get(self, key: str, default: "Any" = None, meaning: str = "") -> "Any":
        for source in (self.table, self.defaults):
            value = source.get(key)
            if isinstance(value, dict):
                value = value.get(self.quantity)
            if value is not None:
                return value
        if default is None:
            raise ValueError(
                "`%s` is missing%s: add it%s" % (key, self._which(key), meaning and ", " + meaning)
            )
        return default

    def _which(self, key: str) -> str:
        return " for " + self.quantity if self.several and key in _PER_CHANNEL else ""

    def _set(self, **values: "Any") -> None:
        self.channel.update(values)

    def _number(self, key: str, default: "Any" = None, limits: "Any" = None) -> float:
        low, high, meaning = limits or _NUMBERS[key]
        value = self._get(key, default, meaning)
        if not _is_number(value) or not low <= value <= high:
            raise ValueError(
                "`%s`%s is %r: it is %s, a number from %g to %g"
                % (key, self._which(key), value, meaning, low, high)
            )
        self.channel[key] = value
        return value

    def _integer(self, key: str, low: int, high: int, default: "Any" = None) -> int:
        value = self.channel[key] = self._get(key, default)
        if not isinstance(value, int) or isinstance(value, bool) or not low <= value <= high:
            raise ValueError("`%s` is %r: it must be a whole number from %d to %d" % (key, value, low, high))
        return value

    def _choice(self, key: str, choices: tuple, default: "Any" = None) -> "Any":
        value = self.channel[key] = self._get(key, default)
        if value not in choices or type(value) is not type(choices[0]):
            listed = ", ".join(
                [str(choice).lower() if key == "open_wire_test" else repr(choice) for choice in choices]
            )
            raise ValueError("`%s` is %r: choose from %s" % (key, value, listed))
        return value

    def _three(self, key: str, meaning: str, default: "Any" = None) -> "list[float]":
        value = self._get(key, default, meaning)
        if not isinstance(value, (list, tuple)) or len(value) != 3 or not all(map(_is_number, value)):
            raise ValueError("`%s` must be three numbers, %s" % (key, meaning))
        self.channel[key] = list(value)
        return list(value)

    def _correction(self) -> None:
        self._number("multiplier", 1)
        self._number("offset", 0)

    def _input(self, key: str, job: str, signal: str) -> None:
        text = self.channel[key] = self._get(key, meaning='the terminals it is wired to, such as "adc1:0-1"')
        self.claims.analog(key, text, job, self.label, signal)

    def _thermopile(self, equation: str, sensitivity: float) -> None:
        self._set(equation=equation, driver="analog", gain=_gain(sensitivity))
        self._input("input", "thermopile", self.quantity)
        self._choice("open_wire_test", (True, False), False)
        if equation != "si111":
            self._number("zero_uv", 0)

    def _sensitivity(self) -> float:
        low, high = self.defaults["band"]
        value, meaning = self._get("sensitivity", False), "the certificate's figure in µV per W/m²"
        if _is_number(value) and value > 0 and not low <= value <= high:
            for converted, unit in (
                (value * 1e6, "V per W/m²"),
                (value * 1e3, "mV per W/m²"),
                (1000 / value, "a multiplier in W/m² per mV"),
                (1 / value, "W/m² per µV"),
            ):
                if low <= converted <= high:
                    meaning += " (if yours is %s, write %.4g)" % (unit, converted)
                    break
        return self._number("sensitivity", limits=(low, high, meaning))

    def _body(self) -> None:
        body = self._choice("body", ("thermistor", "pt100"), "thermistor")
        self._input("body_input", body, "body")
        if body == "pt100":
            self._number("resistor_ohm", 3300, (2700, 4000, "the reference resistor, in Ω"))
            if "steinhart_hart" in self.table or "dome_input" in self.table:
                raise ValueError(
                    '`steinhart_hart` and `dome_input` are for thermistors: set body = "thermistor"'
                )
            return
        self._number("resistor_ohm", 24900, (4000, 50000, "the resistor below the thermistor, in Ω"))
        a, b, c = self._three("steinhart_hart", "the thermistor's [A, B, C] for Ω and K", YSI_44031)
        if not (5e-4 < a < 2e-3 and 1e-4 < b < 4e-4 and 0 <= c < 1e-6):
            raise ValueError(
                "`steinhart_hart` is [A, B, C] for Ω and K, near [1e-3, 2.4e-4, 1e-7]: check the order"
            )

    def _wind(self) -> None:
        if isinstance(self.table.get("wind"), str):
            self._set(wind=self.table["wind"])
        elif "wind" in self.table:
            self._number("wind")

    def _pyranometer(self) -> None:
        self._thermopile("thermopile", self._sensitivity())

    def _photodiode(self) -> None:
        sensitivity = self._number("calibration_ua") * self._number("shunt_ohm") / 1000
        self._set(sensitivity=sensitivity)
        self._thermopile("thermopile", sensitivity)

    def _pyrgeometer(self) -> None:
        self._thermopile("pyrgeometer", self._sensitivity())
        self._body()
        for key in ("k1", "k2"):
            if key in self.table:
                self._number(key)
        if "k3" in self.table or "dome_input" in self.table:
            self._number("k3")
            self._input("dome_input", "thermistor", "dome")

    def _four_component(self) -> None:
        if self.quantity.startswith("sw"):
            self._pyranometer()
        else:
            self._pyrgeometer()

    def _nr_lite(self) -> None:
        self._thermopile("nr_lite", self._sensitivity())
        self._wind()

    def _q7(self) -> None:
        self._number("negative_factor")
        self._thermopile("q7", 1000 / self._number("positive_factor"))
        self._wind()

    def _hmp(self) -> None:
        self._set(equation="analog", driver="analog")
        self._input("input", "voltage", self.quantity)
        self._number("scale")
        self._number("start")
        self._correction()

    def _si111(self) -> None:
        self._thermopile("si111", 1)
        self._body()
        if not 1e8 < self._three("m", "the certificate's [mC2, mC1, mC0]")[2] < 1e11:
            raise ValueError(
                "`m` is [mC2, mC1, mC0], mC0 near 1e9: copy the certificate's, not a CR10X program's"
            )
        b = self._three("b", "the certificate's [bC2, bC1, bC0]")
        if abs(b[0]) > 5e5:
            raise ValueError("`b` is [bC2, bC1, bC0], and bC2 is below 500000: check the order")
        self._number("emissivity", 0.98)
        self._correction()

    def _digital(self, driver: str) -> None:
        self._set(equation="digital", driver=driver)
        self._correction()
        if self.quantity == "t_surface":
            self._set(equation="infrared")
            self._number("emissivity", 0.98)

    def _i2c(self) -> None:
        self._digital(self.family)
        self.claims.i2c(
            self._choice("bus", ("field", "board")), self._integer("address", 8, 0x77), self.label
        )

    _sht3x = _sht4x = _mlx90614 = _bme280 = _bmp390 = _i2c

    def _cup(self) -> None:
        self._set(equation="cup", driver="pulses")
        self._number("scale")
        self._number("start", 0, (0, 3, "the speed added while the cups turn, in m/s"))
        self.claims.take("the pulse input", self.label, mend="remove one of them")

    def _battery(self) -> None:
        self._digital("battery")
        self._number("divider")

    def _kipp_smp(self) -> None:
        self._digital("modbus")
        self._set(register_map=self.family)
        baud = self._choice("baud", (19200, 9600, 38400, 57600, 115200))
        parity = self._choice("parity", ("even", "odd", "none"))
        self.claims.modbus(self._integer("address", 1, 247), baud, parity, self.label)

    def _kipp_sgr(self) -> None:
        self._kipp_smp()
        self._set(equation="digital_pyrgeometer")

    def _hukseflux(self) -> None:
        self._kipp_smp()
        self._integer("first_register", 0, 0xFF00, 0)

    def _si411(self) -> None:
        self._digital("sdi12")
        address = self._get("address")
        address = self.channel["address"] = str(address)
        if len(address) != 1 or ord(address) > 127 or not (address.isdigit() or address.isalpha()):
            raise ValueError(
                '`address` is %r: an SDI-12 address is one digit or letter, such as "0"' % address
            )
        self.claims.take("SDI-12 address " + address, self.label, mend="give each sensor its own `address`")
        self._choice("command", ("M",) + tuple("M%d" % number for number in range(1, 10)))
        position = self._integer("position", 1, 9)
        self.claims.take(
            "value %d of SDI-12 address %s" % (position, address), self.quantity, mend="mend `position`"
        )
        self._number("poll_seconds")

    _sn500 = _si411
