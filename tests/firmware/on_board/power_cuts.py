"""Runs under MicroPython: cut the power at every point of some work, and see what each boot finds."""

import io
import json
import sys

from radlogger import files
from radlogger.journal import Journal
from radlogger.store import Store
from simulated import flash

BLOCKS = 28
FIELDS = [("v%d" % index, 2, "raw") for index in range(30)]


class Tape(flash.Flash):
    """Notes every write, so that any part of them can be played onto a copy."""

    def writeblocks(self, block, buffer, offset=0):
        writes.append((block * flash.BLOCK_BYTES + offset, bytes(buffer)))
        super().writeblocks(block, buffer, offset)


def open_store():
    store = Store(Journal())
    store.configure(60, FIELDS, "{}")
    return store


def append(store):
    seq = store.last + 1
    values = {name: seq + index / 4 for index, (name, _, _) in enumerate(FIELDS)}
    store.append(store.layout.pack(seq, (seq * 60, "rtc", store.boot, seq), 0, values, {}))


def after_boot(image):
    """(newest record, whether the newest ones are whole and in a row, settings) and that logging goes on."""
    flash.mount(flash.Flash(io.BytesIO(image), BLOCKS))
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


def cut_everywhere(work, stride):
    image = bytearray(disk.getvalue())
    writes.clear()
    work()
    played = writes[:]
    outcomes, cuts = [], 0
    for address, data in played:
        erasing = len(data) == flash.BLOCK_BYTES
        for length in range(0, len(data), 1024 if erasing else stride):
            image[address : address + length] = data[:length]
            outcome, cuts = after_boot(bytes(image)), cuts + 1
            if outcome not in outcomes:
                outcomes.append(outcome)
        image[address : address + len(data)] = data
    outcome = after_boot(bytes(image))
    flash.mount(Tape(disk, BLOCKS))
    return {"cuts": cuts, "outcomes": outcomes + ([] if outcome in outcomes else [outcome])}


writes = []
disk = io.BytesIO()
flash.formatted(disk, BLOCKS)
flash.mount(Tape(disk, BLOCKS))
files.replace("settings.json", b"old" * 100)
store = open_store()
if sys.argv[1] == "rollover":
    while store.first == 1:
        before = disk.getvalue()
        append(store)
    disk = io.BytesIO(before)  # one record before the oldest segment is dropped
    flash.mount(Tape(disk, BLOCKS))
    store = open_store()
else:
    for _ in range(3):
        append(store)
last = store.last
if sys.argv[1] == "settings":
    result = cut_everywhere(lambda: files.replace("settings.json", b"new" * 110), 1)
else:
    result = cut_everywhere(lambda: append(store), 16 if sys.argv[1] == "rollover" else 1)
print(json.dumps(dict(result, last=last)))
