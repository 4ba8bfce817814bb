"""Runs under MicroPython: cut the power at every point of some work, and see what each boot finds."""

import json
import sys

from tape import Tape

from radlogger import files
from radlogger.journal import Journal
from radlogger.store import Store

BLOCKS = 28
FIELDS = [("v%d" % index, 2, "raw") for index in range(30)]


def open_store():
    store = Store(Journal())
    store.configure(60, FIELDS, "{}")
    return store


def append(store):
    seq = store.last + 1
    values = {name: seq + index / 4 for index, (name, _, _) in enumerate(FIELDS)}
    store.append(store.layout.pack(seq, (seq * 60, "rtc", store.boot, seq), 0, values, {}))


def after_boot():
    """(newest record, whether the newest ones are whole and in a row, settings) and that logging goes on."""
    store = open_store()
    newest = store.last
    append(store)
    first = max(store.first, newest - 2)
    found = [(seq, json.loads(body)["values"]["v0"]) for seq, body in store.bodies(first, store.last)]
    return (
        newest,
        found == [(seq, seq) for seq in range(first, newest + 2)],
        files.read("settings.json").decode(),
    )


tape = Tape(BLOCKS)
files.replace("settings.json", b"old" * 100)
store = open_store()
if sys.argv[1] == "rollover":
    while store.first == 1:
        before = tape.image()
        append(store)
    tape.restore(before)  # one record before the oldest segment is dropped
    store = open_store()
else:
    for _ in range(3):
        append(store)
last = store.last
if sys.argv[1] == "settings":
    result = tape.cut_everywhere(lambda: files.replace("settings.json", b"new" * 110), after_boot, 1)
else:
    result = tape.cut_everywhere(lambda: append(store), after_boot, 16 if sys.argv[1] == "rollover" else 1)
print(json.dumps(dict(result, last=last)))
