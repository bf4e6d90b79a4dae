"""Messages as devices send them, and as they arrive when something is wrong."""

import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pvwatch.config.words import says_no_value
from pvwatch.ingest.live.payloads import REASONS
from pvwatch.ingest.live.payloads.documents import parse_document, parse_leniently
from pvwatch.ingest.live.payloads.reasons import Unreadable
from tests.payloads.probe import Probe, T


@pytest.mark.parametrize(
    "payload", ["742.6", " 742.6\r\n", '"742.6"', "+7.426e2", "742.6\0", "\ufeff742.6"]
)
def test_bare_numbers(payload):
    assert Probe({}).send(payload) == ([(0, None, 742.6)], [])


@pytest.mark.parametrize("keys", [{}, {"path": "value"}, {"path": "value", "time": "ts"}])
@pytest.mark.parametrize("payload", ["", "NaN", "nan", "null", "None", "unavailable", '"NAN"'])
def test_a_whole_payload_says_no_value(payload, keys):
    assert Probe(keys).send(payload) == ([(0, None, None)], ["no_value"])


@pytest.mark.parametrize(
    ("payload", "reason"),
    [
        *((text, "not_a_number") for text in ("true", "12,5", "1_0", "5 W", '{"p":1}', b"\xff")),
        *((text, "out_of_range") for text in ("inf", "-Infinity", "1e999", "9" * 30)),
    ],
)
def test_bare_refusals(payload, reason):
    assert Probe({}).send(payload) == ([], [reason])


@pytest.mark.parametrize(
    ("path", "payload"),
    [
        ("ac.power.actual", '{"ac":{"power":{"actual":612}}}'),
        ("ENERGY.Power[0]", '{"ENERGY":{"Power":[612,0]}}'),
        ("ENERGY.Power.1", '{"ENERGY":{"Power":[0,612]}}'),
        ("[1].p", '[{},{"p":612}]'),
        ("ch.0", '{"ch":{"0":612}}'),
        ("params.switch:0.apower", '{"params":{"switch:0":{"apower":612}}}'),
        ("$.DS18B20-1.T", '{"DS18B20-1":{"T":612}}'),
        ('a["b.c"].d', '{"a":{"b.c":{"d":612}}}'),
        ("Power [W]", '{"Power [W]":612}'),
        ("p", '{"p":"612.0"}'),
        ("p", b'\xef\xbb\xbf{"unit":"\xb0C","p":612}\0'),
        ("nan", '{"info":"say \\"nan\\"","nan":612,"x":nan}'),
        ("p", '{"p":612,"text":"' + "[" * 100 + '"}'),
        ("[99].p", "[" + "{}," * 99 + '{"p":612}]'),
    ],
)
def test_json_fields(path, payload):
    assert Probe({"path": path}).send(payload) == ([(0, None, 612)], [])


@pytest.mark.parametrize(
    ("field", "reason"),
    [
        *((text, "no_value") for text in ("null", "NaN", "-nan", '"NAN"', '""', "65535")),
        *((text, "not_a_number") for text in ("true", '"off"', "[1]", "{}")),
        *((text, "out_of_range") for text in ("Infinity", "-inf", "1e999", "1e308", "9" * 30)),
        pytest.param("9" * 400, "out_of_range", id="beyond-float"),
        pytest.param("9" * 5000, "out_of_range", id="beyond-int"),
    ],
)
def test_a_bad_field_costs_no_other(field, reason):
    probe = Probe({"path": "a", "invalid": [65535], "unit": "kW"}, {"path": "b", "unit": "kW"})
    unknown = [(0, None, None)] if reason == "no_value" else []
    assert probe.send(f'{{"a":{field},"b":4.5}}') == ([*unknown, (1, None, 4500)], [reason])


def test_absent_fields():
    assert Probe({"path": "a[0]"}).send('{"a":"123"}') == ([], ["missing_field"])
    assert Probe({"path": "a[2]"}).send('{"a":[1]}') == ([], ["missing_field"])
    assert Probe({"path": "a", "on_change": True}).send('{"b":1}') == ([], [])
    assert Probe({"path": "a.b"}).send('{"a":null}') == ([(0, None, None)], ["no_value"])


def test_refused_messages():
    probe = Probe({"path": "p"}, {"path": "q"})
    assert probe.send('{"p":1') == ([], ["bad_json"])
    assert probe.send("[" * 65 + "]" * 65) == ([], ["too_deep"])
    assert probe.send('{"p":1}' + " " * 2**20) == ([], ["too_large"])
    assert probe.send('{"p":1}', topic="other") == ([], ["unknown_topic"])


@pytest.mark.parametrize(
    ("stamp", "expected"),
    [
        *((T * scale, T) for scale in (1, 10**3, 10**6, 10**9)),
        (T + 0.25, T + 0.25),
        (f"{T}000", T),
        ("2025-06-17T10:00:00.500000Z", T + 0.5),
        ("2025-06-17T11:00:00+01:00", T),
        ("2025-06-17 12:00:00", T),
        (9, 9),
    ],
)
def test_stamps(stamp, expected):
    payload = json.dumps({"p": 1, "at": {"ts": stamp}})
    assert Probe({"path": "p", "time": "at.ts"}).send(payload) == ([(0, expected, 1)], [])


@pytest.mark.parametrize("stamp", ["17/06/2025 12:00", "2025-06-17", None, True, -1, 1e30, [T]])
def test_a_bad_stamp_costs_only_the_sources_that_use_it(stamp):
    probe = Probe({"path": "p", "time": "ts"}, {"path": "p"})
    assert probe.send(json.dumps({"p": 1, "ts": stamp})) == ([(1, None, 1)], ["bad_time"])


@pytest.mark.parametrize("instant", [1761438600, 1761442200])  # 2025-10-26 00:30 and 01:30 UTC
def test_the_repeated_hour_of_autumn(instant):
    probe = Probe({"path": "p", "time": "ts"}, now=instant + 2)
    assert probe.send('{"p":1,"ts":"2025-10-26T02:30:00"}') == ([(0, instant, 1)], [])


def test_retained_messages():
    assert Probe({}).send("2.3", retained=True) == ([], ["retained"])
    stamped = Probe({"path": "p", "time": "ts"})
    assert stamped.send(f'{{"p":2.3,"ts":{T}}}', retained=True) == ([(0, T, 2.3)], [])
    for channel, text, value in (("online", "Offline", 0), ("status", "fault", 5)):
        assert Probe({"channel": channel}).send(text, retained=True) == ([(0, None, value)], [])
    assert Probe({"channel": "p_limit"}).send("3000", retained=True) == ([(0, None, 3000)], [])


def test_online_and_status_words():
    online = Probe({"channel": "online"})
    for value, words in ((1, ["Online", "true", "1", "ON"]), (0, ["not connected", "false", "0"])):
        for word in words:
            assert online.send(word) == ([(0, None, value)], [])
    will = Probe({"channel": "online", "path": "up", "time": "ts"})
    assert will.send('{"up":false}') == ([(0, None, 0)], [])
    status = Probe({"channel": "status", "invalid": [255]})
    assert status.send("Producing") == ([(0, None, 3)], [])
    assert status.send("4") == ([], ["unknown_word"])
    assert status.send("255") == ([(0, None, None)], ["no_value"])


# The cases follow section 4.7 of the MQTT 3.1.1 specification.
@pytest.mark.parametrize(
    ("wanted", "topic", "matches"),
    [
        ("a/+/c", "a/b/c", True),
        ("a/+/c", "a/b/b/c", False),
        ("a/+", "a/", True),
        ("a/+", "a", False),
        ("a/#", "a", True),
        ("a/#", "a/b/c", True),
        ("+/+", "/a", True),
        ("#", "$SYS/a", False),
        ("+/a", "$SYS/a", False),
        ("$SYS/#", "$SYS/a", True),
    ],
)
def test_wildcards(wanted, topic, matches):
    expected = ([(0, None, 1)], []) if matches else ([], ["unknown_topic"])
    assert Probe({"topic": wanted}).send("1", topic) == expected


def test_covered_filters_are_served_without_a_second_subscription():
    probe = Probe(*({"topic": topic} for topic in ("a/b", "a/+", "c/+", "c/#", "d", "d")))
    assert probe.decoder.topics == ["a/+", "c/#", "d"]
    assert sorted(probe.send("1", "a/b")[0]) == [(0, None, 1), (1, None, 1)]


LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5)
STAMPS = st.datetimes().map(str) | st.sampled_from(["0001-01-01T00:00", "9999-12-31T23:59-23:59"])
MESSAGES = st.fixed_dictionaries({"p": LEAVES | st.lists(LEAVES), "ts": LEAVES | STAMPS})
FRAGMENTS = st.sampled_from(
    [*'{}[]:,"\\-.e19²\0', '"p"', '{"p":', '"ts":', "nan", "inf", "1e999", "\\ud800", "true"]
)


@settings(max_examples=400)
@given(
    st.binary()
    | MESSAGES.map(lambda message: json.dumps(message).encode())
    | st.lists(FRAGMENTS).map(lambda parts: "".join(parts).encode()),
    st.booleans(),
)
def test_no_payload_raises_or_gives_an_infinity(payload, retained):
    probe = Probe(
        {"scale": 1e300},
        {"path": "p", "time": "ts", "scale": 1e300},
        {"path": "p[0]"},
        {"channel": "online", "path": "p", "invalid": [9]},
        {"channel": "status"},
    )
    readings, reasons = probe.send(payload, retained=retained)
    assert readings or reasons
    assert set(reasons) <= set(REASONS)
    assert all(number is None or math.isfinite(number) for row in readings for number in row)


JSON_PIECES = (
    *'{}[]:,"\\ -.eE01',
    *('"a"', '"a":', "null", "true", "nan", "NaN", "1e999", "-0", "0.1", "9" * 30, "9" * 700),
    *("\\u00e9", "\\ud800", "\t", "\0", "\ufeff", "é", '"N/A"', "[" * 70 + "]" * 70),
)


@settings(max_examples=500)
@given(
    st.sampled_from([b"%b", b'{"p":%b}', b'{"p":"%b"}', b'{"p":[%b]}', b'{"p\xff":%b}']),
    st.lists(st.sampled_from(JSON_PIECES), max_size=4),
)
def test_the_quick_parser_changes_no_document(frame, pieces):
    def outcome(parse):
        try:
            document = parse(frame % "".join(pieces).encode())
        except Unreadable as error:
            return error.args
        return repr(None if type(document) is str and says_no_value(document) else document)

    assert outcome(parse_document) == outcome(parse_leniently)
