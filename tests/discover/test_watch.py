"""`check --live` without a broker or a clock: messages in, the report out."""

import json
from io import StringIO

import pytest
from rich.console import Console

from pvwatch.config.load import parse_config
from pvwatch.discover.report import print_report
from pvwatch.discover.watch import Watch

T = 1_750_154_400.0
STAMPED = {"topic": "pv/inv", "path": "p", "time": "ts"}


def watching(p_ac=None, **settings):
    sensor = {"poa_global": {"topic": "pv/g"}, "temp_module": {"topic": "pv/t"}}
    inverter = {"p0": 6000, "channels": {"p_ac": p_ac or {"topic": "pv/inv"}}}
    site = {"sensors": {"roof": {"channels": sensor}}, "inverters": {"inv": inverter}}
    return Watch(parse_config({"mqtt": {}, "sites": {"lab": site}} | settings))


def send(watch, topic, payload, at=0.0, retained=False):
    raw = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
    watch.receive("default", topic, raw, retained, T + at)


def report(watch, at=10.0):
    """On one line, so that wrapping does not matter."""
    out = StringIO()
    print_report(Console(file=out, width=80, markup=False, emoji=False), watch, at, T + at)
    assert all(line.isprintable() for line in out.getvalue().split("\n"))
    return " ".join(out.getvalue().split())


def lit(light=800, **settings):
    watch = watching(**settings)
    if light is not None:
        send(watch, "pv/g", light)
    send(watch, "pv/t", 41)
    return watch


def test_value_rate_age_and_rejections():
    watch = lit()
    for at, payload in ((0, b"4100"), (1, b"NaN"), (2, b"oops"), (3, b"214748364.7"), (6, b"4110")):
        send(watch, "pv/inv", payload, at)
    assert "p_ac 4110 W 3 s 4 s 1 no_value 1 not_a_number 1 out_of_range" in report(watch)


@pytest.mark.parametrize(
    ("light", "power", "hint"),
    [
        (800, 4100, "No hints"),
        (800, 0, "No hints"),
        (800, -45, "No hints"),  # tripped, and on standby
        (-2, -45, "No hints"),  # field case 8
        (5, 4.1, "No hints"),  # dusk
        (800, -4000, "sign is probably reversed. Set `scale: -1`"),
        (100, -400, "sign is probably reversed"),
        (800, 4.1, "probably kW. Set `unit: kW`"),  # field case 11
        (800, 410, "a tenth"),
        (800, -4.1, "kW with the sign reversed"),
        (None, 4.1, "probably kW, unless it is nearly dark"),
        (800, 4_100_000, "1000 times too much"),
        (0.8, 4100, "probably kW/m²"),
    ],
)
def test_hints_from_the_size_of_the_power(light, power, hint):
    watch = lit(light)
    send(watch, "pv/inv", power)
    assert hint in report(watch)


@pytest.mark.parametrize(("value", "hint"), [(122, "°F"), (315, "kelvin"), (-127, "`invalid`")])
def test_hints_for_a_temperature(value, hint):
    watch = lit()
    send(watch, "pv/t", value)
    assert hint in report(watch)


def test_phases_are_judged_by_their_sum():
    watch = lit(p_ac={"sum": [{"topic": f"pv/l{n}"} for n in (1, 2, 3)]})
    for n in (1, 2, 3):
        send(watch, f"pv/l{n}", 1.4)
    text = report(watch)
    assert "p_ac 3/3 1.4 W" in text
    assert "4.2 W from 6000 Wp at 800 W/m²: probably kW" in text


def test_a_similar_topic_is_never_one_that_is_in_use():
    watch = lit()
    for topic in ("pv/g", "garden/gate", "pv/Inv"):
        watch.overhear("default", topic)
    assert "Nothing came on pv/inv. Did you mean pv/Inv?" in report(watch)
    watch = lit(p_ac={"topic": "pv/g2"})
    watch.overhear("default", "pv/g")
    assert "Did you mean" not in report(watch)


@pytest.mark.parametrize(
    ("other", "offered"),
    [
        ("solar/1161/0/yieldtotl", True),
        ("home/solar/1161/0/yieldtotal", True),
        ("opendtu/1161/0/yieldtotal", True),
        ("solar/1161/0/yieldday", False),  # another quantity
        ("solar/1161/1/yieldtotal", False),  # another input
    ],
)
def test_what_counts_as_a_similar_topic(other, offered):
    watch = lit(p_ac={"topic": "solar/1161/0/yieldtotal"})
    watch.overhear("default", other)
    assert (f"Did you mean {other}?" in report(watch)) == offered


@pytest.mark.parametrize(
    ("keys", "payload", "hint"),
    [
        ({"path": "ac.powr"}, {"ac": {"power": 1}}, "Did you mean ac.power?"),
        ({"path": "ac.powr", "on_change": True}, {"ac": {"power": 1}}, "Did you mean ac.power?"),
        ({"path": "watts"}, {"a": 1, "b": 2}, "They have a, b."),
        ({"path": "p"}, 4100, "bare value. Remove `path`"),
        ({}, {"p": 4100}, "Set `path` to a field"),
        ({"path": "p"}, [{"p": 1}], 'Add `batch: "$"`'),
        (
            {"path": "fields.pac", "where": {"tags.inverter": "inv1"}},
            b"pv,inverter=inv\\ 1 pac=4098",
            'fits `where`. They have {name: pv, tags.inverter: "inv 1"}',
        ),
    ],
)
def test_hints_for_a_field(keys, payload, hint):
    watch = lit(p_ac={"topic": "pv/inv"} | keys)
    send(watch, "pv/inv", payload)
    assert hint in report(watch)


@pytest.mark.parametrize(
    ("keys", "payload"), [(None, 2.3), (STAMPED, {"p": 2.3, "ts": T - 16 * 3600})]
)
def test_a_retained_value_is_not_judged(keys, payload):
    watch = lit(p_ac=keys)
    send(watch, "pv/inv", payload, retained=True)
    text = report(watch)
    assert "Only a retained value" in text
    assert "kW" not in text and "zone" not in text


@pytest.mark.parametrize(
    ("lag", "expected"),
    [
        (0.3, "They need 2s, so `lateness: 2s` is enough. No hints"),
        (11.4, "Set `lateness: 13s`"),
        (-20, "20 s ahead"),
        (7203, "2 h behind, which looks like a time zone"),
        (-3598, "1 h ahead, which looks like a time zone"),
        (1400, "23 min behind. Set the device's clock"),
        (T - 9, "lost its clock"),
    ],
)
def test_lateness_and_clocks(lag, expected):
    watch = lit(p_ac=STAMPED)
    send(watch, "pv/inv", {"p": 4100, "ts": T - lag})
    assert expected in report(watch)


def test_seconds_and_milliseconds_give_the_rate_of_a_burst():  # field case 10
    watch = lit(p_ac=STAMPED, lateness="10s")
    for stamp in (T, (T + 2) * 1000, T + 4):
        send(watch, "pv/inv", {"p": 4100, "ts": stamp}, at=5)
    assert "p_ac 4100 W 2 s 6 s Readings" in report(watch)


def test_payloads_and_topics_stay_text():
    watch = lit()
    send(watch, "pv/t", b"\x1b[2J[bold]:sun:\r")
    watch.overhear("default", "pv/inv\u202e")
    text = report(watch)
    assert r"\x1b[2J[bold]:sun:\r" in text
    assert r'"pv/inv\u202e"' in text
