"""`discover` without a broker or a clock: messages in, a config out."""

import json

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from pvwatch.config.load import parse_config
from pvwatch.config.schema import Broker
from pvwatch.config.tree import address, list_sources
from pvwatch.discover import census as limits
from pvwatch.discover.census import Census
from pvwatch.discover.devices import Devices
from pvwatch.discover.draft import draft
from pvwatch.discover.watch import Watch
from pvwatch.errors import InputError

T = 1_750_154_400
TELEGRAF = rf"""pv,inverter=inv\ 1 pac=4120.5,pdc=4290i,state="run" {T}000000000
pv,inverter=inv\ 2 pac=4098 {T}000000000"""
CAMPBELL = {
    "head": {"fields": [{"name": "POA"}, {"name": "Tmod(1)"}]},
    "data": [{"time": "2025-06-17T10:00:00", "vals": [812.4, 44.6]}],
}
METRIC = {"name": "pv", "tags": {"inverter": "b"}, "fields": {"pac": 4098}, "timestamp": T}


def raw(payload):
    return (payload if isinstance(payload, str) else json.dumps(payload)).encode()


def drafted(messages, times=(0.5,), census=None):
    census, devices = census or Census(), Devices()
    for at in times:
        for topic, payload in messages:
            devices.note(topic)
            census.receive(topic, raw(payload), False, T + at)
    return draft(Broker(host="localhost"), census, devices, 30)


def filled(text):
    return parse_config(text.replace("FILL_IN", "5000"))


def readings(messages):
    """What the draft, once filled in, reads from the same messages."""
    watch = Watch(filled(drafted(messages)))
    for topic, payload in messages:
        watch.receive("default", topic, raw(payload), False, T + 0.5)
    values = {f"{address(s.labels)} {s.channel}": watch.heard[s.index].value for s in watch.sources}
    return {name.removeprefix("plant/"): v for name, v in values.items() if v is not None}


@pytest.mark.parametrize(
    ("topic", "payload", "profile", "value"),
    [
        ("solar/116100000001/0/powerdc", "781.0", "opendtu", 781),
        ("inverter/roof/ch0/P_AC", "742.6", "ahoydtu", 742.6),
        ("N/c0ffee000001/pvinverter/20/Ac/Power", {"value": 4120.5}, "victron_pvinverter", 4120.5),
        ("solar_assistant/inverter_1/pv_power/state", "3150", "solarassistant", 3150),
        ("tele/pv1/SENSOR", {"ENERGY": {"Power": 612}}, "tasmota", 612),
    ],
)
def test_a_known_device_gets_its_profile(topic, payload, profile, value):
    assert f"profile: {profile}\n" in drafted([(topic, payload)])
    assert list(readings([(topic, payload)]).values()) == [value]


def test_a_rating_is_never_invented():
    with pytest.raises(InputError, match="p0"):
        parse_config(drafted([("solar/116100000001/0/powerdc", "781.0")]))


def test_a_tasmota_thermometer_is_no_inverter():
    text = drafted([("tele/cellar/SENSOR", {"DS18B20-1": {"Temperature": 12.5}})], times=(0, 10))
    assert not filled(text).sites["plant"].inverters
    assert "{topic: tele/cellar/SENSOR, path: DS18B20-1.Temperature}   # 12.5, every 10 s" in text


def test_the_inputs_of_a_known_device_are_not_counted_as_inverters():
    messages = [("inverter/roof/ch0/P_AC", "742.6"), ("inverter/roof/ch1/P_DC", "392")]
    assert list(filled(drafted(messages)).sites["plant"].inverters) == ["roof"]


def test_telling_names_become_channels_in_every_format():
    messages = [
        ("telegraf/gw/pv", TELEGRAF),
        ("telegraf/gw/json", {"metrics": [METRIC]}),
        ("cs/Sec1/cj", CAMPBELL),
        ("shed/module_temp", "40"),
        ("shed/power", "310"),
    ]
    assert readings(messages) == {
        "Sec1 poa_global": 812.4,
        "Sec1 temp_module": 44.6,
        "shed temp_module": 40,
        "b p_ac": 4098,
        "inv_1 p_ac": 4120.5,
        "inv_1 p_dc": 4290,
        "inv_2 p_ac": 4098,
    }


def test_sparkplug_metrics_are_named_by_their_birth():
    census = Census()
    birth = b"\x12\x0e\x0a\x05Watts\x20\x09\x65\x00\xc4\x80\x45"  # Watts, a float, is 4120.5
    census.receive("spBv1.0/field/DBIRTH/gw1/inv1", birth, False, T)
    listed = "{topic: spBv1.0/field/DDATA/gw1/inv1, format: sparkplug, path: Watts}   # 4120.5"
    assert listed in drafted([], census=census)


def test_stamps_are_used_only_if_they_fit_the_clock():
    late = filled(drafted([("a", {"pac": 1, "ts": T})], times=(9.5,)))
    assert (list_sources(late)[0].spec.time, late.lateness) == ("ts", 11)
    local = filled(drafted([("a", {"pac": 1, "ts": T + 3600})]))
    assert (list_sources(local)[0].spec.time, local.lateness) == (None, 2)


def test_silence_gives_a_valid_skeleton():
    text = drafted([])
    assert "Nothing was heard" in text
    assert list(filled(text).sites) == ["plant"]


def test_changing_keys_and_topics_neither_grow_nor_crowd_out(monkeypatch):  # field case 14
    monkeypatch.setattr(limits, "MAX_TOPICS", 100)
    monkeypatch.setattr(limits, "MAX_FIELDS", 200)
    messages = []
    for n in range(1000):
        messages += [("host/procs", {f"pid{n}": 1}), (f"job/{n}", "1")]
        messages += [("zz/latecomer", "7")] * (n > 500 and n % 10 == 0)
    text = drafted(messages, census=(census := Census()))
    assert (len(census.topics.entries), len(census.fields.entries)) == (100, 200)
    assert "{topic: zz/latecomer}" in text
    assert "more than is kept here" in text


ODD = st.lists(
    st.sampled_from(
        [*"\"'\\#:{}[].,&*!%$ \n\r\t\x1b\x85\xa0\u2028\ufeff“é😀", "null", "{site}", "0"]
    )
    | st.characters(codec="utf-8"),
    max_size=5,
).map("".join)


@given(ODD, ODD, ODD)
def test_any_text_gives_a_valid_config_that_reads_what_it_names(level, key, tag):
    level = level.translate(dict.fromkeys(map(ord, "#+")))  # a broker delivers no wildcards
    messages = [
        (f"solar/{level}/0/powerdc", "781"),
        (f"x/{level}/irradiance", "800"),
        ("json", {key: {"pac": 1, tag: 2}}),
        ("tagged", METRIC | {"tags": {key: tag}}),
        (f"words/{level}", f"={key}"),
    ]
    text = drafted(messages)
    assert all(line.isprintable() for line in text.split("\n"))
    assert list(yaml.safe_load(text)["sites"]) == ["plant"]
    guessed = [name for name in readings(messages) if name.endswith(" p_ac")]
    assert len(guessed) == text.count("  p_ac: {topic: json") + text.count("  p_ac: {topic: tagged")


@pytest.mark.parametrize(
    ("own", "total"),
    [
        ("solar/116100000001/0/powerdc", "solar/ac/power"),
        ("dtu/116100000001/0/powerdc", "dtu/dc/power"),
        ("inverter/roof/ch0/P_AC", "inverter/total/P_AC"),
    ],
)
def test_a_gateways_total_is_no_further_inverter(own, total):
    text = drafted([(own, "742.6"), (total, "742.6")])
    assert len(filled(text).sites["plant"].inverters) == 1
    assert f"#   {{topic: {total}}}" in text


def test_a_number_is_offered_with_its_scale_factor_and_its_unit():
    messages = [
        ("modbus/a", {"pac": 9875, "pac_SF": -1}),
        ("tele/probe/SENSOR", {"Module": {"Temperature": 113}, "TempUnit": "F"}),
    ]
    assert readings(messages) == pytest.approx({"a p_ac": 987.5, "probe temp_module": 45})


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("strings.s1.idc", "inv1/s1 i_dc"),
        ("strings.east.current", "inv1/east i_dc"),
        ("string.3.i", "inv1/3 i_dc"),
        ("String2_Current", "inv1/string2 i_dc"),
        ("mppt1.pdc", "inv1/mppt1 p_dc"),
        ("mppt.2.voltage", "inv1/2 v_dc"),
        ("dc.input2.power", "inv1/input2 p_dc"),
        ("pv2_power", "inv1/pv2 p_dc"),
        ("UDC2", "inv1/2 v_dc"),
        ("mppt2.strings.s4.idc", "inv1/mppt2/s4 i_dc"),
        ("mppt2_string1_current", "inv1/mppt2/string1 i_dc"),
        ("dc.current", "inv1 i_dc"),
    ],
)
@pytest.mark.parametrize("in_topic", [False, True])
def test_strings_and_inputs_are_drafted_below_their_inverter(name, expected, in_topic):
    nested = 8.5
    for key in reversed(name.split(".")):
        nested = {key: nested}
    messages = [("pv/inv1", {"pac": 4120} | nested)]
    if in_topic:
        messages = [("pv/inv1/pac", "4120"), (f"pv/inv1/{name.replace('.', '/')}", "8.5")]
    assert readings(messages) == {"inv1 p_ac": 4120, expected: 8.5}


def test_the_inverters_own_dc_power_is_kept_beside_its_inputs():
    payload = {"mppt1": {"pdc": 2000}, "mppt2": {"pdc": 2200}, "pdc": 4200}
    expected = {"inv1 p_dc": 4200, "inv1/mppt1 p_dc": 2000, "inv1/mppt2 p_dc": 2200}
    assert readings([("pv/inv1", payload)]) == expected


def test_a_string_is_put_on_an_input_only_if_there_is_no_other():
    payload = {"strings": {"s1": {"idc": 8.5}}, "mppt1": {"pdc": 2000}}
    assert readings([("pv/inv1", payload)]) == {"inv1/mppt1 p_dc": 2000, "inv1/mppt1/s1 i_dc": 8.5}
    two = [("pv/inv1", payload | {"mppt2": {"pdc": 2200}})]
    assert readings(two) == {"inv1/mppt1 p_dc": 2000, "inv1/mppt2 p_dc": 2200}
    assert "#   {topic: pv/inv1, path: strings.s1.idc}" in drafted(two)


def test_a_device_named_like_an_input_stays_a_device():
    assert readings([("site/pv1/pdc", "900"), ("site/s2/idc", "3")]) == {
        "pv1 p_dc": 900,
        "s2 i_dc": 3,
    }


def test_the_inputs_of_a_known_device_are_offered():
    heard = [(f"solar/1161/{level}", "390") for level in ("0/powerdc", "1/power", "2/power")]
    assert "# trackers: {1: {p0: ...}, 2: {p0: ...}}" in drafted(heard)


@pytest.mark.parametrize("sent", [598.2, -598.2])
def test_a_shelly_is_drafted_with_the_sign_that_it_sends(sent):
    event = {"params": {"switch:0": {"apower": sent}}}
    assert readings([("plug/events/rpc", event)]) == {"plug p_ac": 598.2}
