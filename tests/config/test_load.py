"""A config means the same however it was typed and saved."""

from pathlib import Path

import pytest

from pvwatch.config.load import load_config, parse_config
from pvwatch.config.schema import Tls
from pvwatch.errors import InputError

SITES = "sites: {lab: {inverters: {inv1: {p0: 5000}}}}\n"


def inverter(text):
    config = parse_config(f"sites: {{lab: {{inverters: {{inv1: {text}}}}}}}")
    return config.sites["lab"].inverters["inv1"]


def test_text_stays_text_where_yaml_1_1_would_convert_it():
    config = parse_config("""
mqtt: {username: no, password: 0123, client_id: 1.10, qos: 0, port: 01883}
files: {time_column: 10:30}
sites:
  no:
    timezone: +01:00
    sensors:
      on:
    inverters:
      0012:
        sensor: on
        p0: 1e3
        channels:
          p_ac: {column: 007, on_change: yes, invalid: 0xFFFF}
      116100000001: {p0: 5_000, string_count: 010}
""")
    assert (config.mqtt.username, config.mqtt.password) == ("no", "0123")
    assert (config.mqtt.client_id, config.mqtt.qos, config.mqtt.port) == ("1.10", 0, 1883)
    assert config.files.time_column == "10:30"
    site = config.sites["no"]
    assert site.timezone == "+01:00"
    assert list(site.inverters) == ["0012", "116100000001"]
    first, second = site.inverters.values()
    assert (first.sensor, first.p0, second.p0, second.string_count) == ("on", 1000, 5000, 10)
    channel = first.channels["p_ac"]
    assert (channel.column, channel.on_change, channel.invalid) == ("007", True, [65535])


@pytest.mark.parametrize(("text", "watts"), [("5.1 kW", 5100), ("1.2MWp", 1.2e6), ("20 W", 20)])
def test_a_rating_may_carry_its_unit(text, watts):
    assert inverter(f"{{p0: {text}}}").p0 == pytest.approx(watts)


def test_trackers_may_add_up_to_a_rounded_total():
    found = inverter("{p0: 10000, trackers: {a: {p0: 5100}, b: {p0: 5040}}}")
    assert [tracker.p0 for tracker in found.trackers.values()] == [5100, 5040]


def test_detector_options_are_typed_by_their_looks():
    text = "detectors: {Hot: {hold: 2m, enabled: no, limit: 7e1, n: 3, all: true, tag: '12'}}\n"
    settings = parse_config(text + SITES).detectors["Hot"]
    assert (settings.hold, settings.enabled) == (120, False)
    assert settings.model_extra == {"limit": 70.0, "n": 3, "all": True, "tag": "12"}


def test_anchors_and_merges():
    inverters = (
        parse_config("""
sites:
  lab:
    inverters:
      a: &usual {p0: 5000, pac_max: 4600}
      b: {p0: 6000, <<: *usual}
      c: *usual
""")
        .sites["lab"]
        .inverters
    )
    ratings = [(found.p0, found.pac_max) for found in inverters.values()]
    assert ratings == [(5000, 4600), (6000, 4600), (5000, 4600)]


def test_a_copied_block_may_define_its_anchor_again():
    text = "sites: {lab: {inverters: {a: &x {p0: 500}, b: *x, c: &x {p0: 600}, d: *x}}}"
    inverters = parse_config(text).sites["lab"].inverters
    assert [found.p0 for found in inverters.values()] == [500, 500, 600, 600]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"files: {{encoding: ansi-x}}\n{SITES}", "no known encoding"),
        (f"files: {{encoding: base64}}\n{SITES}", "no known encoding"),
        (SITES.replace("{inverters", "{files: {encoding: gbk}, inverters"), "top level"),
    ],
)
def test_an_encoding_that_cannot_be_used_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_config(text)


@pytest.mark.parametrize(("text", "tls"), [("true", Tls()), ("", Tls()), ("false", None)])
def test_tls_as_a_switch(text, tls):
    assert parse_config(f"mqtt:\n  tls: {text}\n{SITES}").mqtt.tls == tls


def test_relative_paths_start_at_the_file(tmp_path, monkeypatch):
    (tmp_path / "etc").mkdir()
    text = "mqtt: {tls: {ca_file: ca.pem, cert_file: /certs/me.pem}}\n"
    (tmp_path / "etc/pv.yaml").write_text(text + SITES)
    monkeypatch.chdir(tmp_path)
    config = load_config(Path("etc/pv.yaml"))
    assert config.state_dir == tmp_path / "etc/state"
    assert config.mqtt.tls.ca_file == tmp_path / "etc/ca.pem"
    assert config.mqtt.tls.cert_file == Path("/certs/me.pem")


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    text = "sites:\n  Zürich:\n    sensors:\n      roof:\n        channels:\n"
    text += "          temp_air: {column: T – außen, unit: °C}\n"
    path = tmp_path / "config.yaml"
    path.write_bytes(text.replace("\n", newline).encode(encoding))
    sensor = load_config(path).sites["Zürich"].sensors["roof"]
    assert sensor.channels["temp_air"].column == "T – außen"


def test_non_breaking_spaces_from_a_web_page():
    text = "sites:\n  lab:\n    inverters:\n      inv1: {p0: 5000, pac_max: 4600}  # roof\n"
    found = parse_config(text.replace(" ", "\xa0")).sites["lab"].inverters["inv1"]
    assert (found.p0, found.pac_max) == (5000, 4600)


def test_a_dict_may_hold_numbers_for_names():
    data = {"sites": {"lab": {"inverters": {7: {"p0": 5000, "channels": {"p_ac": {"column": 3}}}}}}}
    assert parse_config(data).sites["lab"].inverters["7"].channels["p_ac"].column == "3"
