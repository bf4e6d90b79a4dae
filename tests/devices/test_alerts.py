"""What a profile's messages lead to, from the payload to the alert."""

import json
import math

import pytest

from tests.live.plant import NOON, Bench, messages, settings
from tests.live.test_field_cases import fired

GX = {"profile": "victron_pvinverter", "portal": "c0ffee", "instance": 20, "p0": 5000}
SHELLY = {"profile": "shelly", "prefix": "plug", "p0": 800}


def watching(inverter):
    config = settings(stamped=())
    config["sites"]["lab"]["inverters"] = {"inv1": inverter}
    return Bench(config)


def sun(now, light=800):
    return messages({"poa_global": light + math.sin(now), "temp_module": 45}, now)


def names(bench):
    return [alert.name for alert in fired(bench)]


@pytest.mark.parametrize(("answers_for", "expected"), [(60, ["DataMissing"]), (math.inf, [])])
def test_a_victron_value_stands_only_while_the_device_answers(answers_for, expected):
    def gx(now):
        answers = now - NOON < answers_for and int(now) % 30 == 0
        return sun(now) + [("N/c0ffee/pvinverter/20/Ac/Power", '{"value": 3380}')] * answers

    bench = watching(GX)
    bench.play(600, gx)
    assert names(bench) == expected


@pytest.mark.parametrize("clock", ["arrival", "device"])
def test_a_shelly_that_tripped_before_the_start_tells_so_in_its_status(clock):
    bench = watching(SHELLY | {"clock": clock})
    bench.play(2, sun)
    bench.send([("plug/status", '{"sys":{"uptime":7},"switch:0":{"id":0,"apower":0.0}}')])
    bench.play(400, sun)
    assert names(bench) == ["InverterTrip"]


@pytest.mark.parametrize(("sign", "sent", "advice"), [(-1, 560, 1), (1, -560, -1)])
def test_the_advice_on_a_reversed_sign_is_not_the_scale_in_force(sign, sent, advice):
    def run(inverter):
        def event(now):
            return json.dumps({"params": {"switch:0": {"apower": sent + math.sin(now)}}})

        bench = watching(inverter)
        bench.play(200, lambda now: [*sun(now), ("plug/events/rpc", event(now))])
        return fired(bench)

    [alert] = run(SHELLY | {"sign": sign})
    assert alert.summary.endswith(f"set `scale: {advice}`")
    assert run(SHELLY | {"sign": sign, "channels": {"p_ac": {"scale": advice}}}) == []


@pytest.mark.parametrize(
    ("per_cent", "watts", "expected"), [(100, 800, "Clipping"), (75, 600, "Curtailment")]
)
@pytest.mark.parametrize("rating", [{}, {"pac_max": 800}])
def test_opendtus_limit_is_curtailment_only_below_100_per_cent(rating, per_cent, watts, expected):
    bench = watching({"profile": "opendtu", "serial": "1", "p0": 1100, **rating})
    limits = {"limit_relative": per_cent, "limit_absolute": watts, "reachable": 1}
    bench.send([(f"solar/1/status/{name}", str(v)) for name, v in limits.items()], retained=True)

    def readings(now):
        power = watts + math.sin(now)
        own = {"power": power, "powerdc": power / 0.955, "yieldtotal": watts * (now - NOON) / 3.6e6}
        return sun(now, 1000) + [(f"solar/1/0/{name}", str(v)) for name, v in own.items()]

    bench.play(300, readings)
    assert names(bench) == [expected]
