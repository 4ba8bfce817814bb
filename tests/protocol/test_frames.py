import json
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from radstation_protocol import frames, messages, signing
from support import micropython
from support.needs import ROOT

VECTORS = ROOT / "protocol" / "vectors.json"
GOOD = frames.encode("tower1", "hello", {})


@pytest.mark.parametrize("interpreter", ["CPython", "MicroPython"])
def test_vectors(interpreter):
    command = [sys.executable] if interpreter == "CPython" else micropython.interpreter()
    script = ROOT / "tests" / "protocol" / "run_vectors.py"
    run = subprocess.run(
        [*command, script, VECTORS], env=micropython.environment(), capture_output=True, check=True
    )
    found, vectors = json.loads(run.stdout), json.loads(VECTORS.read_bytes())
    assert found["encoded"] == [v["line"] + "\n" for v in vectors["frames"]]
    assert found["decoded"] == [[v["station"], v["kind"], v["text"]] for v in vectors["frames"]]
    assert found["refused"] == [v["reason"] for v in vectors["refused"]]
    assert found["signed"] == [v["refusal"] for v in vectors["signed"]["in_order"]]
    assert [o[1] for o in found["stream"] if isinstance(o, list)] == vectors["stream"]["kinds"]
    assert sum(isinstance(o, str) for o in found["stream"]) == vectors["stream"]["skipped"]


def test_mac_matches_rfc_4231():
    # Test cases 2 and 6, cut to 128 bits.
    assert signing.Key(b"Jefe").mac(b"what do ya want for nothing?") == b"5bdcc146bf60754e6a042426089575c7"
    message = b"Test Using Larger Than Block-Size Key - Hash Key First"
    assert signing.Key(b"\xaa" * 131).mac(message) == b"60e431591ee0b67f0d8a26aacbf5b77f"


def test_many_senders_cannot_open_the_way_to_a_replay():
    key = "sixteen characters"
    verifier = signing.Verifier(key)
    commands = [
        frames.decode(signing.Signer(key).encode("a", "ack", {}, verifier.session)) for _ in range(20)
    ]
    assert verifier.refusal(commands[0]) is None
    for command in commands[1:]:
        verifier.refusal(command)
    assert all(verifier.refusal(command) for command in commands)


json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=8,
)


@given(st.dictionaries(st.text(), json_values | st.just("#RS1 x y {} *0\n"), max_size=4))
def test_any_body_survives_the_trip(body):
    (line,) = frames.LineSplitter().feed(frames.encode("tower1", "reply", body))
    assert frames.decode(line).body == body


@given(st.data())
def test_any_flipped_bit_is_noticed(data):
    line = bytearray(GOOD[:-1])
    line[data.draw(st.integers(0, len(line) - 1))] ^= 1 << data.draw(st.integers(0, 7))
    with pytest.raises(frames.FrameError):
        frames.decode(bytes(line))


@given(
    st.lists(
        st.binary(max_size=150) | st.sampled_from([b"#", b"#R", b"#RS", GOOD[:-3], b"x" * 500]), max_size=8
    ),
    st.integers(1, 300),
)
def test_no_noise_costs_the_next_frame(noise, chunk):
    stream = b"".join(piece + GOOD for piece in noise)
    splitter, found = frames.LineSplitter(limit=100), 0
    for start in range(0, len(stream), chunk):
        for line in splitter.feed(stream[start : start + chunk]):
            assert len(line) <= 100
            found += line == GOOD[:-1]
    assert found == len(noise)


@given(st.sampled_from(json.loads(VECTORS.read_bytes())["frames"]), json_values, st.data())
def test_a_wrong_member_raises_nothing_but_a_frame_error(vector, value, data):
    frame = frames.decode(vector["line"].encode())
    frame.body[data.draw(st.sampled_from([*frame.body, "flags"]))] = value
    try:
        messages.check(frame)
    except frames.FrameError as error:
        assert error.reason == "malformed"
