"""A station's TOML file: reading it, catching its mistakes, and saying what it would change."""

import json
from pathlib import Path
from typing import Any

from radstation.errors import InputError
from radstation.toml_files import read_toml
from radstation_protocol import settings
from radstation_protocol.signing import masked

Document = dict[str, Any]

_FAR_FROM_SUN_H = 3.6  # western China's clocks are the farthest from solar time


def load(path: Path) -> Document:
    """The file's settings as the logger takes them, checked."""
    document = read_toml(path)
    mqtt = document.get("mqtt")
    if isinstance(mqtt, dict) and "ca_file" in mqtt:
        authority = path.parent / str(mqtt.pop("ca_file"))
        try:
            mqtt["ca"] = authority.read_text(encoding="ascii", errors="replace")
        except (OSError, ValueError) as error:
            raise InputError(f"{path}: cannot read mqtt.ca_file ({error}).") from error
        if "PRIVATE KEY" in mqtt["ca"]:
            raise InputError(
                f"{path}: mqtt.ca_file holds a private key. Give the authority's certificate alone."
            )
    try:
        check(document)
    except ValueError as error:
        raise InputError(f"{path}: {str(error).rstrip('.')}.") from error
    return document


def check(document: Document) -> None:
    site = settings.validate(document)["site"]
    if site["utc_offset"] is not None:
        check_zone(site["longitude"], site["utc_offset"])


def check_zone(longitude: float, utc_offset: float) -> None:
    def hours_apart(degrees: float) -> float:
        return abs((degrees / 15 - utc_offset + 12) % 24 - 12)

    if hours_apart(longitude) > _FAR_FROM_SUN_H:
        flipped = hours_apart(-longitude) <= _FAR_FROM_SUN_H
        mend = (
            f"West is negative: did you mean longitude {-longitude:g}, or utc_offset {-utc_offset:g}?"
            if flipped
            else "utc_offset is the site's standard time."
        )
        raise ValueError(
            f"longitude {longitude:g} does not lie in the zone UTC{utc_offset:+g}. {mend}".rstrip(".")
        )


def encoded(document: Document) -> bytes:
    return json.dumps(
        {"version": settings.VERSION} | document, ensure_ascii=False, separators=(",", ":")
    ).encode()


def changes(running: Document, document: Document) -> list[tuple[str, str, str]]:
    """(setting, now, new) for each difference. `running` is as the logger reports it, secrets masked."""
    old, new = _flat(running), _flat(masked(document))
    return [
        (name, old.get(name, "–"), new.get(name, "–"))
        for name in dict.fromkeys([*new, *old])
        if old.get(name) != new.get(name) and name != "version"
    ]


def warnings(changed: list[tuple[str, str, str]], over_network: bool) -> list[str]:
    names = {name.split(".")[0] for name, now, _ in changed if now != "–"}
    found = []
    if "station" in names:
        found.append("The records already in its log will be sent under the new name.")
    if over_network and names & {"station", "key", "wifi", "mqtt"}:
        found.append("This changes how the logger connects. If it is wrong, only USB can mend it.")
    return found


def _flat(value: Any, name: str = "") -> dict[str, str]:
    if isinstance(value, dict):
        return {
            k: v for key, item in value.items() for k, v in _flat(item, f"{name}.{key}".lstrip(".")).items()
        }
    if name == "sensors":
        return _flat({str(number): sensor for number, sensor in enumerate(value, start=1)}, "sensor")
    if isinstance(value, list):
        return {name: ", ".join(_flat(item)[""] for item in value)}
    # The logger's floats have about seven digits, and its reply is made from them.
    return {name: f"{value:.6g}" if isinstance(value, float) else str(value)}
