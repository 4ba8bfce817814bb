"""Runs protocol/vectors.json through the implementation, on either interpreter, and prints what it gave."""

import json
import sys

from radstation_protocol import frames, messages, signing


def outcome(line):
    try:
        frame = frames.decode(line)
        messages.check(frame)
    except frames.FrameError as error:
        return error.reason
    return [frame.station, frame.kind, frame.text]


with open(sys.argv[1], "rb") as file:
    vectors = json.loads(file.read())
verifier = signing.Verifier(vectors["signed"]["key"])
verifier.session = vectors["signed"]["session"]
splitter = frames.LineSplitter()
pieces = [piece for byte in vectors["stream"]["text"].encode() for piece in splitter.feed(bytes([byte]))]
results = {
    "encoded": [frames.encode(v["station"], v["kind"], v["text"]).decode() for v in vectors["frames"]],
    "decoded": [outcome(v["line"].encode()) for v in vectors["frames"]],
    "refused": [outcome(v["line"].encode()) for v in vectors["refused"]],
    "signed": [verifier.refusal(frames.decode(v["line"].encode())) for v in vectors["signed"]["in_order"]],
    "stream": [outcome(piece) for piece in pieces],
}
print(json.dumps(results))
