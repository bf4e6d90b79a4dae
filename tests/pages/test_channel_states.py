"""From MQTT payloads to each channel's state, in a real browser."""

import json
from dataclasses import replace

from pvwatch.ingest.live.receiver import Receiver
from tests.plants import NOON, lab

GOOD = b'{"w": 3000}'
# What each inverter sends from the tenth second on, having sent GOOD until then.
LATER = {
    "fine": GOOD,
    "mute": None,
    "garbled": b"{oops",
    "wordy": b'{"w": "high"}',
    "huge": b'{"w": 65535}',
    "empty": b'{"w": null}',
    "away": GOOD,
}


def plant():
    inverters = {
        name: {"p0": 5000, "channels": {"p_ac": {"topic": name, "path": "w"}}}
        for name in (*LATER, "absent")
    }
    inverters["away"]["channels"]["online"] = {"topic": "away/online"}
    inverters["clock"] = {
        "p0": 5000,
        "channels": {"p_ac": {"topic": "c", "path": "w", "time": "t"}},
    }
    return lab(inverters=inverters)


def listen(pages, receiver, seconds, payloads):
    for second in seconds:
        for topic, payload in payloads.items():
            if payload:
                receiver.receive("default", topic, payload, False, second)
        for samples in receiver.due(NOON + second, second):
            pages.engine.process(samples)
    pages.now = NOON + seconds[-1]
    pages.publish(receiver.health())


def rows(page, pages):
    """By inverter, in the page's order: state, reading, count of refusals, and reason."""
    page.goto(f"{pages.url}/channels?find=p_ac")
    found = (row.locator("td").all_text_contents() for row in page.locator("tbody tr").all())
    return {c[0].split("/")[1]: (c[1][2:], c[2], int(c[4]), c[5]) for c in found}


def test_each_state_shows_within_seconds_and_the_worst_comes_first(page, served):
    pages = served(plant())
    receiver = Receiver(pages.config, None, NOON, 0)
    receiver.set_connected("default", True, 0)
    listen(pages, receiver, range(1, 10), dict.fromkeys(LATER, GOOD) | {"away/online": b"true"})
    assert {rows(page, pages)[name][0] for name in ("mute", "garbled")} == {"ok"}

    tomorrow = json.dumps({"w": 3000, "t": NOON + 86400}).encode()
    listen(pages, receiver, range(10, 30), LATER | {"away/online": b"false", "c": tomorrow})
    found = rows(page, pages)
    assert [(name, state) for name, (state, *_) in found.items()] == [
        ("garbled", "refused"),
        ("wordy", "refused"),
        ("clock", "refused"),
        ("huge", "out of range"),
        ("mute", "silent"),
        ("absent", "never heard"),
        ("away", "offline"),
        ("empty", "no value"),
        ("fine", "ok"),
    ]
    reasons = {"garbled": "bad_json", "wordy": "not_a_number", "clock": "implausible_stamp"}
    for name, reason in reasons.items():
        assert (found[name][2], found[name][3].partition(",")[0]) == (20, reason)
    assert found["huge"][1] == "65,535 W" and 10 < found["huge"][2] <= 20
    assert (found["fine"][1:], found["mute"][1]) == (("3,000 W", 0, ""), "–")

    listen(pages, receiver, range(30, 40), dict.fromkeys(LATER, GOOD) | {"away/online": b"true"})
    found = rows(page, pages)
    assert {found[name][0] for name in LATER} == {"ok"}

    receiver.set_connected("default", False, 40)
    pages.publish(receiver.health())
    assert {state for state, *_ in rows(page, pages).values()} == {"no broker"}
    pages.status = replace(pages.status, unwatched=("lab",))
    assert {state for state, *_ in rows(page, pages).values()} == {"not watched"}
