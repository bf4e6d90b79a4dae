"""Sources that send only changes: late messages, missed births, and devices that go away."""

import json

import pytest

from harness.servers import Mosquitto
from pvwatch.config.load import parse_config
from pvwatch.ingest.live.receiver import Receiver
from pvwatch.ingest.live.sessions import session
from tests.live.plant import NOON, P_AC, Bench, messages, settings
from tests.live.test_field_cases import fired, plant, sun
from tests.live.test_link import linked, until
from tests.payloads.test_sparkplug import ALIAS, BIRTH, DATA, DEATH, FLOAT, POWER, birth, message

ONLINE = P_AC + 1
CHANGES = {"topic": "p", "path": "w", "time": "ts", "on_change": True}


def as_json(watts, stamp):
    return [("p", json.dumps({"w": watts, "ts": stamp}))]


def as_sparkplug(watts, stamp):
    return [(DATA, message({ALIAS: 7, FLOAT: float(watts)}, at=int(stamp)))]


def running(form):
    bench = Bench(plant(p_ac=CHANGES) if form is as_json else plant(p_ac=POWER))
    bench.play(2, sun)
    bench.send([(BIRTH, birth(at=int(bench.now)))] if form is as_sparkplug else [])
    bench.send(form(3380, bench.now))
    bench.play(200, sun)
    return bench


@pytest.mark.parametrize("form", [as_json, as_sparkplug])
@pytest.mark.parametrize("late", [4, 30, 190])
def test_the_only_message_of_a_trip_counts_though_it_is_late(form, late):
    bench = running(form)
    bench.send(form(0, bench.now - late))
    bench.play(30, sun)
    assert [alert.name for alert in fired(bench)] == ["InverterTrip"]
    assert bench.rejected() == {}


@pytest.mark.parametrize("form", [as_json, as_sparkplug])
@pytest.mark.parametrize("pause", [0, 1, 10])
@pytest.mark.parametrize("newer_is_late", [0, 4])
def test_a_late_change_does_not_replace_a_newer_one(form, pause, newer_is_late):
    bench = running(form)
    sent = bench.now
    bench.send(form(3400, sent - newer_is_late))
    bench.play(pause, sun)
    bench.send(form(0, sent - 8))
    bench.play(30, sun)
    assert list(bench.readings(P_AC).values()) == [3380, 3400]
    assert bench.rejected() == {"late": 1}


def test_a_late_reading_of_a_periodic_source_is_still_dropped():
    bench = Bench(plant(p_ac=CHANGES | {"on_change": False}))
    bench.play(20, sun)
    bench.play(10, lambda now: as_json(0, now - 4))
    assert bench.readings(P_AC) == {}


def test_a_change_that_was_retained_yesterday_is_not_taken():
    bench = Bench(plant(p_ac=CHANGES))
    bench.send(as_json(2.3, NOON - 16 * 3600), retained=True)
    bench.play(20, sun)
    assert bench.readings(P_AC) == {}


@pytest.mark.parametrize("after", [0, 1, 20])
@pytest.mark.parametrize("died", [False, True])
def test_a_late_birth_brings_the_device_online(died, after):
    bench = Bench(plant(p_ac=POWER, online={"topic": DATA}))
    if died:
        bench.play(10, sun)
        bench.send([(DEATH, message())])
    bench.play(after, sun)
    bench.send([(BIRTH, birth(at=int(bench.now) - 4))])
    bench.play(10, sun)
    assert [*bench.readings(ONLINE).values()][-1] == 1
    assert [*bench.readings(P_AC).values()][-1] == 1


def beside_a_stamped_sensor(port=1883):
    config = settings(port, stamped=("roof",), mqtt={"client_id": "test"})
    config["sites"]["lab"]["inverters"]["inv1"]["channels"] = {
        "p_ac": POWER,
        "online": {"topic": DATA},
    }
    return config


def session_of(config):
    config = parse_config(config)
    receiver = Receiver(config, None, NOON, 0)
    return session(config, "default", receiver.topics("default"), receiver.sources)


def test_sparkplug_alone_has_a_clean_session():
    config = plant(p_ac=POWER) | {"mqtt": {"client_id": "test"}}
    assert not session_of(config).persistent


async def test_the_broker_queues_other_stamped_readings_but_no_sparkplug_death(tmp_path):
    terms = session_of(beside_a_stamped_sensor())
    with Mosquitto(tmp_path) as broker:
        async with linked(broker.port, terms) as heard:
            await until(lambda: heard.states, "the connection")
        broker.publish([(DEATH, message()), ("pv/roof", "{}")])
        async with linked(broker.port, terms) as heard:
            assert await until(lambda: heard.messages, "the backlog") == [("pv/roof", b"{}", False)]


def test_a_device_that_was_born_during_an_outage_does_not_stay_offline():
    def weather(now):
        return messages({"poa_global": 800, "temp_module": 45}, now, stamped=("roof",))

    bench = Bench(beside_a_stamped_sensor())
    bench.play(5, weather)
    bench.send([(DEATH, message())])
    bench.play(5, weather)
    bench.connect(False)
    bench.play(3)
    bench.connect(True)
    bench.play(10, weather)
    assert [*bench.readings(ONLINE).values()][-2:] == pytest.approx([0, float("nan")], nan_ok=True)
