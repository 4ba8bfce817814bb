"""A technician's requests (protocol/MAINTENANCE.md). Loaded only when one arrives."""

import json
import os
from binascii import a2b_base64, hexlify
from hashlib import sha256

from radlogger import files, settings_files, trial
from radlogger.configuration import describe
from radlogger.longwave import MODEL_FILE
from radstation_protocol.estimator import Estimator
from radstation_protocol.signing import masked

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from radlogger.logger import Logger

_CHUNK_BYTES = 1024
_LARGEST_DOCUMENT_BYTES = 12000


def answer(logger: "Logger", request: "dict[str, Any]", over_network: bool) -> "dict[str, Any]":
    operation = request["op"]
    try:
        if operation == "info":
            reply = _info(logger)
        elif operation == "settings":
            reply = {"settings": masked(files.read_json(logger.settings_files.running) or {})}
        elif operation == "live":
            rack = logger.recorder.rack
            reply = {
                "values": {field[0]: value for field, value in zip(rack.fields, rack.values)},
                "faults": rack.faults,
            }
        elif operation == "check":
            for wait_ms in logger.recorder.rack.self_test():
                logger.wait_ms(wait_ms)
            reply = dict(logger.recorder.rack.report)
        elif operation == "put":
            reply = _put(request["offset"], a2b_base64(request["data"]))
        elif operation == "install":
            reply = _install(logger, request["what"], request["sha256"], over_network)
        else:
            raise ValueError("unknown operation")
    except ValueError as error:
        reply = {"error": str(error)}
    except Exception as error:
        reply = {"error": "%s %s" % (type(error).__name__, error)}
    reply["id"] = request["id"]
    return reply


def _info(logger: "Logger") -> "dict[str, Any]":
    on_trial = logger.trial.running
    return {"code": trial.name_of(trial.TRIAL_CODE if on_trial else trial.CODE), "trial": on_trial}


def _put(offset: int, data: bytes) -> "dict[str, Any]":
    """A piece that is not the next one changes nothing, and the reply says where to go on from."""
    if offset in (0, files.size(trial.UPLOAD)):
        try:
            with open(trial.UPLOAD, "ab" if offset else "wb") as file:
                file.write(data)
        except OSError:
            files.remove(trial.UPLOAD)
            raise ValueError("the flash has no room for it, or cannot be written")
    return {"size": files.size(trial.UPLOAD)}


def _install(logger: "Logger", what: str, digest: str, over_network: bool) -> "dict[str, Any]":
    if logger.trial.running:
        raise ValueError("an update is still on trial; try again when that has ended")
    if not files.size(trial.UPLOAD) or _digest(trial.UPLOAD) != digest:
        raise ValueError("what arrived is not what was sent; try again")
    reply = {}
    if what == "code":
        if not files.read(trial.UPLOAD, 0, 20).startswith(b"radstation-code 1 "):
            raise ValueError("this kind of bundle needs radstation device flash")
        reply["limit_s"] = trial.propose(logger.recorder.interval_s, over_network)
    else:
        if what not in ("settings", "model") or files.size(trial.UPLOAD) > _LARGEST_DOCUMENT_BYTES:
            raise ValueError("not settings or a model, or too large")
        paths = {"settings": logger.settings_files.running, "model": MODEL_FILE}
        paths[what] = trial.UPLOAD
        settings, model = settings_files.check(files.read(paths["settings"])), files.read(paths["model"])
        if what == "model":
            site = settings["site"]
            Estimator(
                site["latitude"],
                site["longitude"],
                site["elevation"],
                settings["interval_s"],
                json.loads(model),
            )
        describe(settings, files.read_json(paths["model"]))
        os.rename(trial.UPLOAD, settings_files.SETTINGS_FILE if what == "settings" else MODEL_FILE)
    files.remove(settings_files.CRASH_FILE)  # or the new settings would be blamed for it
    logger.restart_soon()
    return reply


def _digest(path: str) -> str:
    digest = sha256()
    with open(path, "rb") as file:
        while chunk := file.read(_CHUNK_BYTES):
            digest.update(chunk)
    return hexlify(digest.digest()).decode()
