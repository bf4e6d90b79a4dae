"""Messages with several records: JSON batches, line protocol and CSIJSON."""

import json
import math
import time
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pvwatch.ingest.live.payloads import REASONS
from pvwatch.ingest.live.payloads.influx import parse_lines
from tests.payloads.probe import Probe, T


def test_a_batch_gives_each_record_its_stamp():
    payload = json.dumps([{"p": 1, "t": T}, {"t": T + 1}, {"p": 3, "t": T + 2}, {"p": 4}])
    probe = Probe({"batch": "$", "path": "p", "time": "t"})
    assert probe.send(payload) == ([(0, T, 1), (0, T + 2, 3)], ["bad_time"])


def test_where_takes_its_own_records_and_passes_over_the_others():
    probe = Probe(*({"path": "p", "where": {"id": own}} for own in ("7", ["a", "true"])))
    for name, readings in ((7, [0]), (7.0, [0]), ("7", [0]), ("a", [1]), (True, [1]), (70, [])):
        assert probe.send(json.dumps({"id": name, "p": 5})) == (
            [(i, None, 5) for i in readings],
            [],
        )
    assert probe.send('{"id":7}') == ([], ["missing_field"])


@pytest.mark.parametrize("clock", ["device", "arrival"])
def test_two_devices_are_not_taken_for_one(clock):
    probe = Probe({"path": "fields.p", "clock": clock})
    assert probe.send(f"pv,id=1 p=1 {T}\npv,id=2 p=2 {T}\npv,id=3 p=2 {T}") == ([], ["ambiguous"])
    assert probe.send("pv p=1\npv p=1\nother q=2") == ([(0, None, 1)], [])


@pytest.mark.parametrize("line", ["pv", "pv p=", "pv p=1,", "pv,a p=1", 'pv s="a', "pv p=1 2 3"])
def test_a_broken_line_costs_no_other(line):
    probe = Probe({"path": "fields.p"})
    assert probe.send(f"# note\r\n{line}\r\npv p=2 {T}\r\n") == ([(0, T, 2)], ["bad_format"])
    assert Probe({"path": "fields.p", "format": "influx"}).send(line) == ([], ["bad_format"])


def test_a_named_format_is_not_second_guessed():
    assert Probe({"path": "fields.p", "format": "json"}).send("pv p=1") == ([], ["bad_json"])
    assert Probe({"path": "p", "format": "csijson"}).send('{"p":1}') == ([], ["bad_format"])


@pytest.mark.parametrize(
    ("keys", "payload", "outcome"),
    [
        *(({"exponent_path": "e"}, {"e": e}, "bad_scale") for e in (0.5, 11, "x", 65535)),
        ({"exponent_path": "e"}, {}, "bad_scale"),
        ({"exponent_path": "e", "offset": 1, "unit": "kW"}, {"e": "-1"}, 1500),
        ({"unit_path": "u"}, {"u": "kW"}, 5000),
        ({"unit_path": "u", "unit": "kW"}, {"u": "W"}, 5),
        ({"unit_path": "u", "unit": "kW"}, {}, 5000),
        *(({"unit_path": "u"}, unit, "bad_scale") for unit in ({}, {"u": "kWh"}, {"u": [1]})),
    ],
)
def test_a_scale_from_the_record_is_never_guessed(keys, payload, outcome):
    expected = ([], [outcome]) if isinstance(outcome, str) else ([(0, None, outcome)], [])
    assert Probe({"path": "p"} | keys).send(json.dumps({"p": 5} | payload)) == expected


NAMES = st.text('ab ,="é\\', min_size=1, max_size=5).map(lambda text: f"n{text}n")
VALUES = st.integers(-(2**63), 2**63) | st.booleans() | st.text('a ,="\\', max_size=5)


def escaped(text, special=",= "):
    return "".join(f"\\{c}" if c in f"\\{special}" else c for c in text)


def written(value):
    if isinstance(value, str):
        return '"' + escaped(value, '"') + '"'
    return str(value) if isinstance(value, bool) else f"{value}i"


@settings(max_examples=100)
@given(NAMES, st.dictionaries(NAMES, NAMES), st.dictionaries(NAMES, VALUES, min_size=1))
def test_line_protocol_reads_back_what_was_written(name, tags, fields):
    head = ",".join([escaped(name), *(f"{escaped(k)}={escaped(v)}" for k, v in tags.items())])
    body = ",".join(f"{escaped(key)}={written(value)}" for key, value in fields.items())
    record = {"name": name, "tags": tags, "fields": fields, "timestamp": T}
    assert parse_lines(f"{head} {body} {T}".encode()) == ([record], 0)


def campbell(names, *rows):
    data = [{"time": f"2025-06-17T12:00:0{n}", "vals": row} for n, row in enumerate(rows)]
    return json.dumps({"head": {"fields": [{"name": name} for name in names]}, "data": data})


@given(st.permutations(range(4)))
def test_a_new_logger_program_may_reorder_its_fields(order):
    payload = campbell([f"P({n})" for n in order], list(order))
    assert Probe({"path": "P(2)"}).send(payload) == ([(0, T, 2)], [])


def test_campbell_values_that_do_not_fit_their_head_are_refused():
    probe = Probe({"path": "b"})
    assert probe.send(campbell("ab", [1], [1, 2])) == ([(0, T + 1, 2)], ["bad_format"])
    assert probe.send(campbell("bb", [1, 2])) == ([], ["bad_format"])
    assert probe.send(campbell("ac", [1, 2])) == ([], ["missing_field"])


KEYS = st.sampled_from(["name", "vals", "time", "p", "e"])
TREES = st.recursive(
    st.none() | st.floats() | st.integers() | st.sampled_from(["p", "e", "kW", "17.06.2025"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner),
    max_leaves=6,
)
PIECES = st.sampled_from([*' ,="\\\n#9i', "pv ", "p=", "p=1e999", "9" * 30, "nan"])


@settings(max_examples=150)
@given(
    st.builds(lambda a, b: json.dumps({"head": {"fields": a}, "data": b}), TREES, TREES)
    | st.builds(lambda a, b: campbell("pe", [a, b]), TREES, TREES)
    | st.lists(PIECES).map("".join)
)
def test_no_batch_raises_or_gives_an_infinity(payload):
    probe = Probe(
        {"path": "fields.p", "time_unit": "ms", "clock": "device_or_arrival"},
        {"path": "p", "exponent_path": "e"},
        {"path": "p", "unit_path": "e", "time": "e", "time_format": "%d.%m.%Y"},
        {"path": "p", "batch": "data", "where": {"name": "p"}},
    )
    readings, reasons = probe.send(payload)
    assert set(reasons) <= set(REASONS)
    assert all(number is None or math.isfinite(number) for row in readings for number in row)


OVERSIZED = {
    "records": ("[" + "0," * 400_000 + "0]", "too_large"),
    "lines": ("a p=1\n" * 10_001, "too_large"),
    "line": ("a p=" + "1" * 2**16, "too_large"),
    "nesting": ("[" * 2**20, "too_deep"),
    "unclosed": (("a " + 'p="",' * 13_000 + 'p="\n') * 16, "bad_json"),
}


@pytest.mark.parametrize(("payload", "reason"), OVERSIZED.values(), ids=OVERSIZED)
def test_what_is_beyond_the_limits_is_refused_quickly_in_bounded_memory(payload, reason):
    probe, started = Probe({"batch": "$", "path": "p"}), time.process_time()
    tracemalloc.start()
    outcome = probe.send(payload)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert outcome == ([], [reason])
    assert peak < 64 * 2**20
    assert time.process_time() - started < 5


def test_a_batch_at_the_limit_serves_a_fleet():
    probe = Probe(*({"path": "fields.p", "where": {"tags.id": str(n)}} for n in range(1000)))
    lines = "".join(f"pv,id={n % 1000} p={n % 1000} {T + n // 1000}\n" for n in range(10_000))
    readings, reasons = probe.send(lines)
    assert (len(readings), reasons) == (10_000, [])
    assert all(source == value for source, _, value in readings)
