"""The findings behind a technician's check. Verdicts are the host's to draw."""

import time

from radlogger.sensors.rack import reason

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from radlogger.sensors.rack import Channel, Rack

_PATIENCE_MS = 20_000  # for sensors that are polled across scans


def run(rack: "Rack") -> "Iterator[int]":
    chips = {}
    for name, reader in rack.wiring.readers.items():
        for signal in reader.signals:
            signal.findings = None
        findings: dict = {}
        try:
            yield from reader.test(findings)
        except Exception as error:
            findings["fault"] = reason(error)
        if findings:
            chips[name] = findings
    channels: dict[str, dict] = {}
    started = time.ticks_ms()
    while True:
        yield from rack.scan()
        late = time.ticks_diff(time.ticks_ms(), started) > _PATIENCE_MS
        for channel in rack.channels:
            value, fault = rack.values[channel.position], rack.faults.get(channel.name)
            if channel.name not in channels and (value is not None or fault or late):
                channels[channel.name] = _describe(rack, channel)
        if len(channels) == len(rack.channels):
            break
        yield 250
    try:
        clock = "stopped" if rack.clock.read() is None else "ok"
    except OSError as error:
        clock = reason(error)
    rack.report = {"clock": clock, "channels": channels, "chips": chips}


def _describe(rack: "Rack", channel: "Channel") -> dict:
    value = rack.values[channel.position]
    found = {
        "value": value,
        "fault": rack.faults.get(channel.name, "absent" if value is None else None),
        "signals": dict(zip(channel.stored, rack.values[channel.position + 1 :])),
        "wire": None,
        "offset_uv": None,
        "bias_v": None,
    }
    for _, signal in channel.signals:
        found.update(signal.findings or {})
    return found
