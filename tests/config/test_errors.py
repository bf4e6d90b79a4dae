"""Each mistake is reported with its file, line and key, and with the likely fix."""

import traceback

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from pvwatch.config.load import load_config, parse_config
from pvwatch.config.problems import ConfigError, Problem
from pvwatch.errors import InputError

SOUND = """\
mqtt: {host: localhost}
module_types:
  m255: {p_mp: 255}
sites:
  lab:
    timezone: UTC
    sensors:
      roof:
        channels:
          poa_global: {topic: pv/g}
    inverters:
      inv1:
        p0: 5000
        channels:
          p_ac: {topic: pv/p}
"""
INV = "sites.lab.inverters.inv1"
P0, AC, ZONE, HOST = "p0: 5000", "{topic: pv/p}", "timezone: UTC", "{host: localhost}"
TRACKERS = "trackers: {a: {p0: 3000}, b: {p0: 2000}}"


def also(line):
    return f"{P0}\n        {line}"


def error_of(text):
    with pytest.raises(InputError) as caught:
        parse_config(text)
    return str(caught.value)


# (text to replace, its replacement, line, key, part of the advice)
MISTAKES = [
    (P0, also("gama_pdc: -0.004"), 14, f"{INV}.gama_pdc", "Did you mean 'gamma_pdc'?"),
    (P0, also("latitude: 47"), 14, f"{INV}.latitude", "directly under 'lab:'"),
    (P0, also("lateness: 2s"), 14, f"{INV}.lateness", "at the top level"),
    (P0, also("p_dc: {topic: x}"), 14, f"{INV}.p_dc", "under 'channels:'"),
    (ZONE, "p0: 5000", 6, "sites.lab.p0", "under inverters.NAME"),
    (ZONE, "wr2: {p0: 5000}", 6, "sites.lab.wr2", "under 'inverters:'"),
    (ZONE, "tz: UTC", 6, "sites.lab.tz", "'timezone'"),
    (AC, f"{AC}\n          pac_max: 4000", 16, f"{INV}.channels.pac_max", "under 'inv1:'"),
    (P0, also("p0: 6000"), 14, f"{INV}.p0", "twice"),
    (P0, also("gamma_pdc: -0.44"), 14, f"{INV}.gamma_pdc", "percent per K. Did you mean -0.0044?"),
    (P0, also("gamma_pdc: 0.44"), 14, f"{INV}.gamma_pdc", "Did you mean -0.0044?"),
    (P0, also("gamma_pdc: 0.004"), 14, f"{INV}.gamma_pdc", "sign. Did you mean -0.004?"),
    ("255}", "255, beta_voc: -0.32}", 3, "module_types.m255.beta_voc", "-0.0032?"),
    ("255}", "255, alpha_isc: 0.05}", 3, "module_types.m255.alpha_isc", "0.0005?"),
    ("255}", "255, alpha_isc: 0.0045}", 3, "module_types.m255.alpha_isc", "relative"),
    ("255}", "255, v_mp: 38, v_oc: 30}", 3, "module_types.m255.v_mp", "swapped"),
    ("{p_mp: 255}", "{v_mp: 30}", 3, "module_types.m255.p_mp", "required"),
    (P0, "pac_max: 5000", 12, INV, "Add p0"),
    (P0, "module_type: m255", 12, INV, "from: modules_per_string, string_count."),
    (P0, also("trackers: {a: }"), 14, f"{INV}.trackers.a", "its own rating"),
    (P0, f"p0: 6000\n        {TRACKERS}", 13, f"{INV}.p0", "add up to 5000 W"),
    (P0, f"strings: {{s1: }}\n        {TRACKERS}", 13, f"{INV}.strings", "into each tracker"),
    (P0, "p0: 5.1", 13, f"{INV}.p0", "Write 5100"),
    (P0, "p0: 5.000", 13, f"{INV}.p0", "Write 5000"),
    (P0, "p0: 5,000", 13, f"{INV}.p0", "thousands marks"),
    (P0, "p0: true", 13, f"{INV}.p0", "a number"),
    (P0, "p0: -5000", 13, f"{INV}.p0", "greater than 0"),
    (P0, "p0:", 13, f"{INV}.p0", "no value"),
    (P0, "p0: 120000\n        pac_max: 100", 14, f"{INV}.pac_max", "Did you mean 100000?"),
    (P0, "p0: 120\n        pac_max: 100000", 13, f"{INV}.p0", "Did you mean 120000?"),
    (P0, also("sensor: rof"), 14, f"{INV}.sensor", "Did you mean 'roof'?"),
    (P0, "module_type: m250", 13, f"{INV}.module_type", "Did you mean 'm255'?"),
    ("      roof:", "      east:\n      roof:", 13, INV, "several sensors (east, roof)"),
    ("p_ac:", "pac:", 15, f"{INV}.channels.pac", "Did you mean 'p_ac'?"),
    ("p_ac:", "ghi:", 15, f"{INV}.channels.ghi", "Move it to the sensor"),
    (AC, "", 15, f"{INV}.channels.p_ac", "'topic' (for live data) or a 'column'"),
    (AC, "pv/p", 15, f"{INV}.channels.p_ac", "like {topic:"),
    (AC, "{topic:pv/p}", 15, f"{INV}.channels.p_ac", "space after 'topic'"),
    (AC, "{topic: x, scale: 1,5}", 15, f"{INV}.channels.p_ac", "decimals as 0.5"),
    (AC, "{topic: x, broker: b}", 15, f"{INV}.channels.p_ac.broker", "no broker 'b'"),
    (AC, "{topic: pv/#/p}", 15, f"{INV}.channels.p_ac.topic", "last level"),
    (AC, "{topic: pv/inv+}", 15, f"{INV}.channels.p_ac.topic", "whole level"),
    (AC, "{topic: “pv/p”}", 15, f"{INV}.channels.p_ac.topic", "curly"),
    (AC, "{topic: x, unit: kWh}", 15, f"{INV}.channels.p_ac.unit", "W, kW, MW"),
    (AC, "{topic: x, unit: mw}", 15, f"{INV}.channels.p_ac.unit", "MW, mW"),
    (AC, "{topic: x, path: a..b}", 15, f"{INV}.channels.p_ac.path", "like ac.power"),
    (AC, "{topic: x, time: ts}", 15, f"{INV}.channels.p_ac.time", "'path'"),
    (AC, "{topic: x, max_age: 10:30}", 15, f"{INV}.channels.p_ac.max_age", "1h30m"),
    (AC, "{topic: x, path: a[0]}", 15, f"{INV}.channels.p_ac", "quote values"),
    (AC, "{topic: pv/p", 15, f"{INV}.channels.p_ac", "Close each '{'"),
    (AC, "{sum: [{topic: a}, {path: b}]}", 15, f"{INV}.channels.p_ac.sum[1]", "'topic'"),
    (AC, "{unit: V, sum: [{topic: a}, {topic: b}]}", 15, f"{INV}.channels.p_ac.unit", "kW"),
    (f"mqtt: {HOST}", "", 10, "sites.lab.sensors.roof.channels.poa_global.topic", "Add 'mqtt:"),
    ("inv1:", "roof:", 12, "sites.lab.inverters.roof", "same name"),
    ("inv1:", "a/b:", 12, "sites.lab.inverters.a/b", "'/'"),
    ("      inv1:", "    - inv1:", 11, "sites.lab.inverters", "no leading '-'"),
    (ZONE, "latitude: 47", 6, "sites.lab.latitude", "'longitude'"),
    (ZONE, "timezone: Zurich", 6, "sites.lab.timezone", "'Europe/Zurich'"),
    (ZONE, "timezone: Europe", 6, "sites.lab.timezone", "not a time zone"),
    (ZONE, "timezone: UTC+1", 6, "sites.lab.timezone", "'+01:00'"),
    (ZONE, "files: {timezone: +25:00}", 6, "sites.lab.files.timezone", "not a time zone"),
    (ZONE, "files: {stamp: End}", 6, "sites.lab.files.stamp", "Did you mean 'end'?"),
    (HOST, f"{HOST}\nhttp: {{listen: 9000}}", 2, "http.listen", "127.0.0.1:19724"),
    (HOST, f"{HOST}\nhttp: {{listen: 'a:70000'}}", 2, "http.listen", "127.0.0.1:19724"),
    (HOST, "{host: 'localhost:1883'}", 1, "mqtt.host", "under port"),
    (HOST, "{password: x}", 1, "mqtt.password", "'username'"),
    (HOST, "*nothing", 1, "mqtt", "anchor"),
    (f"        {P0}", f"\t{P0}", 13, "", "tab"),
    (P0, f"{P0}\x01", 13, "", "control character"),
    ("mqtt:", "```yaml\nmqtt:", 1, "", "Markdown"),
    ("sites:", "---\nsites:", 4, "", "second document"),
    (P0, "p0: '5000", 13, f"{INV}.p0", "quote is not closed"),
    (HOST, '{host: localhost}\nstate_dir: "C:\\pv"', 2, "state_dir", "single quotes"),
]


@pytest.mark.parametrize(("old", "new", "line", "key", "advice"), MISTAKES)
def test_mistake(old, new, line, key, advice):
    message = error_of(SOUND.replace(old, new, 1))
    assert message.startswith(f"config:{line}: {key}: " if key else f"config:{line}: ")
    assert advice in message


def test_several_problems_come_in_file_order_and_are_capped():
    text = "sites:\n  lab:\n    inverters:\n"
    text += "".join(f"      inv{n}: {{p0: 5000, gamma_pdc: -0.4}}\n" for n in range(500))
    rows = error_of(text).splitlines()
    assert [row.split(":")[1] for row in rows[1:-1]] == [str(line) for line in range(4, 14)]
    assert "more" in rows[-1]


def test_a_merged_key_is_reported_where_it_is_written():
    text = SOUND.replace(P0, "<<: &base\n          gamma_pdc: -0.4\n        p0: 5000")
    assert error_of(text).startswith(f"config:14: {INV}.gamma_pdc: ")


def test_other_code_reports_in_the_same_form(tmp_path):
    path = tmp_path / "plant.yaml"
    path.write_text(SOUND + "detectors:\n  Trip: {hold: 5s}\n")

    def known_detectors(config):
        return [Problem(("detectors", name), "No such detector.") for name in config.detectors]

    with pytest.raises(ConfigError) as caught:
        load_config(path, checks=[known_detectors])
    assert str(caught.value) == f"{path}:17: detectors.Trip: No such detector."


def test_a_dict_has_no_lines():
    assert error_of({"sites": {"lab": {"latitude": 91}}}).startswith("sites.lab.latitude: ")


def test_unreadable_and_empty_files(tmp_path):
    (tmp_path / "empty.yaml").write_text("# nothing yet\n")
    for name, cause in (("absent.yaml", "No such file"), ("empty.yaml", "empty"), ("", "director")):
        with pytest.raises(InputError, match=cause):
            load_config(tmp_path / name)


def test_nesting_and_aliases_are_limited():
    assert "nested more than 50" in error_of("sites: " + "[" * 100)
    levels = [f"k{n}: &k{n} [{', '.join([f'*k{n - 1}'] * 10)}]" for n in range(1, 12)]
    assert "Aliases" in error_of("\n".join(["k0: &k0 x", *levels]))


@pytest.mark.parametrize(
    "broker",
    [
        "{username: u, password: ab,hunter2}",
        "{username: u, password: ab,hunter2[}",
        "{username: u, password:hunter2}",
        "{username: u, password=hunter2}",
        "{username: u, pasword: hunter2}",
        "{username: u, password: [hunter2]}",
        "{username: u, password: {hunter2}}",
        "{username: u, password: *hunter2}",
        "{username: u, password: !hunter2 }",
        "{username: u, password: @hunter2}",
        "{username: u, password: 'hunter2}",
        "{password: hunter2}",
        "{host: 'mqtt://u:hunter2@example'}",
        "mqtt://u:hunter2@example",
        "\n  port: 1883\n    hunter2",
        "\npassword: hunter2",
    ],
)
def test_no_error_shows_a_password(broker):
    with pytest.raises(InputError) as caught:
        parse_config(SOUND.replace(HOST, broker))
    assert "hunter2" not in "".join(traceback.format_exception(caught.value))


@settings(max_examples=300)
@given(
    st.integers(0, len(SOUND)),
    st.integers(0, 12),
    st.text(" \n\t:,-?[]{}&*!|>'\"#%@~<05a\xa0\u2028", max_size=6),
)
@example(0, len(SOUND), "text")
@example(0, len(SOUND), "[a]")
def test_any_slip_gives_a_config_or_a_located_error(start, length, typed):
    try:
        config = parse_config(SOUND[:start] + typed + SOUND[start + length :])
    except InputError as error:
        assert "config:" in str(error)
    else:
        assert config.sites
