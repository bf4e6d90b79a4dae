"""Templates, profiles and their parameters, and where a mistake in them is reported."""

import re
import tracemalloc
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pvwatch.config.load import parse_config
from pvwatch.config.tree import address, list_sources
from pvwatch.errors import InputError

SOUND = """\
mqtt: {}
brokers: {gx: {}}
templates:
  box:
    prefix: pv
    p0: 5000
    channels:
      p_ac: {topic: "{prefix}/{site}/{inverter}", path: pac, invalid: [1, 2]}
      v_dc: {topic: "{prefix}/{serial}"}
    strings:
      s1: {use: wire}
      s2: {use: wire}
  wire:
    channels: {i_dc: {topic: "{prefix}/{inverter}/{string}"}}
sites:
  lab:
    inverters:
      a: {use: box, serial: 007}
      b: {use: box, serial: 8}
"""
B = "{use: box, serial: 8}"


def specs(text):
    return {f"{address(s.labels)}.{s.channel}": s.spec for s in list_sources(parse_config(text))}


def topics(text, unit="lab/b"):
    return {n.removeprefix(unit): s.topic for n, s in specs(text).items() if n.startswith(unit)}


def error_of(text):
    with pytest.raises(InputError) as caught:
        parse_config(text)
    return str(caught.value)


def test_names_parameters_and_defaults_are_filled_in():
    assert topics(SOUND, "lab/a") == {
        ".p_ac": "pv/lab/a",
        ".v_dc": "pv/007",
        "/s1.i_dc": "pv/a/s1",
        "/s2.i_dc": "pv/a/s2",
    }


def test_own_keys_win_and_leave_the_neighbours_alone():
    own = "{use: box, serial: 8, p0: 900, channels: {p_ac: {unit: kW, invalid: [3]}}}"
    inverters = parse_config(SOUND.replace(B, own)).sites["lab"].inverters
    found = [
        (i.p0, c.path, c.unit, c.invalid) for i in inverters.values() for c in [i.channels["p_ac"]]
    ]
    assert found == [(5000, "pac", None, [1, 2]), (900, "pac", "kW", [3])]


def test_later_templates_win_over_earlier_ones_and_the_profile():
    text = """
    mqtt: {}
    templates:
      hm: {profile: OpenDTU, p0: 600, prefix: "dtu/{room}", serial: "{inverter}"}
      big: {p0: 1600, channels: {p_dc: null, energy_ac: null, p_limit: null,
                 p_limit_relative: null, online: null}}
    sites: {lab: {inverters: {b: {use: [hm, big], room: attic}}}}
    """
    assert topics(text) == {".p_ac": "dtu/attic/b/0/power"}
    assert parse_config(text).sites["lab"].inverters["b"].p0 == 1600


def test_null_takes_out_a_channel_or_an_input():
    own = "{use: box, serial: 8, channels: {v_dc: null}, strings: {s1: ~}}"
    assert set(topics(SOUND.replace(B, own))) == {".p_ac", "/s2.i_dc"}


def test_the_nearest_parameter_wins_and_a_default_comes_last():
    text = SOUND.replace("    inverters:", "    prefix: site\n    inverters:")
    text = text.replace(B, "{use: box, serial: 8, prefix: own}")
    assert (topics(text, "lab/a")["/s1.i_dc"], topics(text)["/s1.i_dc"]) == (
        "site/a/s1",
        "own/b/s1",
    )


def test_a_units_broker_serves_the_channels_within():
    own = "{use: box, serial: 8, broker: gx, channels: {v_dc: {broker: default}}}"
    on_gx = {name for name, spec in specs(SOUND.replace(B, own)).items() if spec.broker == "gx"}
    assert on_gx == {"lab/b.p_ac", "lab/b/s1.i_dc", "lab/b/s2.i_dc"}


def test_a_site_and_its_sensors_take_templates():
    text = """
    mqtt: {}
    templates: {home: {sensors: {roof: {profile: esphome, prefix: "{street}/{sensor}"}}}}
    sites: {lab: {use: home, street: elm}}
    """
    assert topics(text, "lab/roof")[".online"] == "elm/roof/status"


def test_braces_stay_where_they_are_doubled_or_nothing_is_templated():
    text = SOUND.replace("path: pac", "column: 'P {{kW}}'")
    found = specs(text.replace(B, "{p0: 900, channels: {p_ac: {column: 'P {W}'}}}"))
    assert (found["lab/a.p_ac"].column, found["lab/b.p_ac"].column) == ("P {kW}", "P {W}")


def test_the_manuals_example():
    manual = (Path(__file__).parents[2] / "docs/reference/configuration.md").read_text(
        encoding="utf-8"
    )
    text = re.search(r"## Templates.*?```yaml\n(.*?)```", manual, re.DOTALL)[1]
    assert topics(text, "lab/inv1")["/s2.i_dc"] == "pv/lab/inv1/s2"
    assert topics(text, "lab/inv2") == {".p_ac": "old/lab/inv2"}


IN_B = "19: sites.lab.inverters.b"
P_AC = "8: templates.box.channels.p_ac"
USED_BY_A = "(Used by sites.lab.inverters.a, config:18.)"


@pytest.mark.parametrize(
    ("old", "new", "place", "advice"),
    [
        ("path: pac", "unit: kV", f"{P_AC}.unit", USED_BY_A),
        ("path: pac", "pth: pac", f"{P_AC}.pth", "Did you mean 'path'?"),
        ("{site}", "{sight}", f"{P_AC}.topic", "{sight} has no value"),
        ("p0: 5000", "p0: 5000\n    gama_pdc: -0.004", "7: templates.box.gama_pdc", "'gamma_pdc'"),
        ("s1: {use: wire}", "s1: {use: wir}", "11: templates.box.strings.s1.use", "'wire'"),
        ("{i_dc:", "{p_ac:", "14: templates.wire.channels.p_ac", USED_BY_A),
        ("  wire:", "  wire:\n    use: wire", "14: templates.wire.use", "wire -> wire"),
        (B, "{use: box, seral: 8}", "9: templates.box.channels.v_dc.topic", "'seral'"),
        (B, "{use: box, serial: 8, prefx: x}", f"{IN_B}.prefx", "Did you mean 'prefix'?"),
        (B, "{serial: 8, p0: 800}", f"{IN_B}.serial", "needs a 'profile'"),
        (B, "{use: box, serial: “8”}", f"{IN_B}.serial", "curly quotes"),
        (B, "{p0: 80, channels: {p_ac: {topic: '{site}'}}}", f"{IN_B}.channels.p_ac.topic", "use"),
        (B, "{use: box, serial: 8, inverter: x}", f"{IN_B}.inverter", "Unknown key"),
        (B, "{use: box, serial: 8, p0: 5}", f"{IN_B}.p0", "looks like kW"),
        (B, "{use: box, serial: 8, p0: 120.000}", f"{IN_B}.p0", "Write 120000"),
        (B, "{use: box, serial: 8, channels: {v_dcc: null}}", f"{IN_B}.channels.v_dcc", "take out"),
        (B, "{use: bx}", f"{IN_B}.use", "Did you mean 'box'?"),
        (B, "{use: opendtu}", f"{IN_B}.use", "Write 'profile: opendtu'"),
        (B, "{use: {box: 1}}", f"{IN_B}.use", "a list like"),
        (B, "{template: box}", f"{IN_B}.template", "Did you mean 'use'?"),
        (B, "{profile: open_dtu}", f"{IN_B}.profile", "Did you mean 'opendtu'?"),
        (B, "{profile: esphome}", f"{IN_B}.profile", "sensors"),
        (B, "{profile: opendtu, p0: 800}", IN_B, "Add 'serial: ...'"),
        (B, "{profile: opendtu, p0: 800, serial: }", f"{IN_B}.serial", "one text or number"),
        (B, "{profile: opendtu, p0: 800, serial: '{serial}'}", f"{IN_B}.serial", "from itself"),
        (B, "{profile: opendtu, serial: 1}", IN_B, "The rating is missing"),
        (B, "{profile: sbfspot, serial: 1, p0: 800, interval: x}", f"{IN_B}.interval", "'x'"),
        (B, "{profile: opendtu, serial: 1, p0: 800, broker: gy}", f"{IN_B}.broker", "'gy'"),
    ],
)
def test_an_error_names_what_the_user_wrote_once(old, new, place, advice):
    error = error_of(SOUND.replace(old, new))
    assert error.startswith(f"config:{place}: ")
    assert advice in error


def fleet(size, unit, templates="{}"):
    units = "".join(f"      i{number}: {unit}\n" for number in range(size))
    return f"mqtt: {{}}\ntemplates: {templates}\nsites:\n  lab:\n    inverters:\n{units}"


def test_ten_thousand_inverters_are_within_the_limits():
    config = parse_config(fleet(10_000, "{profile: opendtu, serial: '{inverter}', p0: 800}"))
    assert config.sites["lab"].inverters["i9999"].channels["p_ac"].topic == "solar/i9999/0/power"


def test_templates_that_multiply_are_refused():
    within = {"a": ("trackers", "b"), "b": ("strings", "c"), "c": ("modules", "d")}
    templates = ", ".join(
        f"{name}: {{{key}: {{{', '.join(f'n{n}: {{use: {inner}}}' for n in range(300))}}}}}"
        for name, (key, inner) in within.items()
    )
    error = error_of(fleet(300, "{use: a}", f"{{{templates}, d: {{}}}}"))
    assert "more than 2,000,000 values" in error


def test_parameters_that_multiply_are_refused_in_bounded_memory():
    doubling = ", ".join(f"p{n}: '{f'{{p{n + 1}}}' * 100}'" for n in range(1, 12))
    text = fleet(1, f"{{profile: opendtu, serial: '{{p1}}', {doubling}, p12: x}}")
    tracemalloc.start()
    try:
        assert "100,000,000 characters" in error_of(text)
        assert tracemalloc.get_traced_memory()[1] < 150e6
    finally:
        tracemalloc.stop()


def test_chains_are_limited():
    chain = ", ".join(f"t{n}: {{use: t{n + 1}}}" for n in range(2000))
    assert "nested more than 20" in error_of(fleet(1, "{use: t0}", f"{{{chain}}}"))
    aliases = "".join(f"k{n + 1}: &k{n + 1} {{a: *k{n}}}\n" for n in range(2000))
    assert "nested more than 50" in error_of(f"k0: &k0 x\n{aliases}")


@settings(max_examples=200)
@given(
    st.integers(0, len(SOUND)),
    st.integers(0, 12),
    st.sampled_from(["", " ", "\n", "~", "[]", "{}", '"*"', "{", "}", "use", ": ", "- ", "{x}"]),
)
def test_any_slip_gives_a_config_or_a_located_error(start, length, typed):
    try:
        config = parse_config(SOUND[:start] + typed + SOUND[start + length :])
    except InputError as error:
        assert re.search(r"config:\d+: ", str(error))
    else:
        assert config.sites
