"""A stated unit is converted, stops the reading, or is told of. Other text is passed over."""

import numpy as np
import pytest

from pvwatch.config.load import parse_config
from pvwatch.config.measures import to_base
from pvwatch.config.tree import list_sources
from pvwatch.errors import InputError
from pvwatch.ingest.values import Conversion
from tests.commands import pvwatch, write_config

ROWS = "2025-06-17 12:00,800,2\n2025-06-17 12:01,810,3\n"


def in_name(unit):
    return f"time,g,p [{unit}]\n{ROWS}", f"p [{unit}]"


def in_row(unit):
    return f"time,g,p\n,W/m2,{unit}\n{ROWS}", "p"


@pytest.mark.parametrize("place", [in_name, in_row])
@pytest.mark.parametrize(
    ("channel", "unit", "two"),
    [
        ("p_ac", "megawatts", 2e6),
        ("p_ac", "Milliwatt", 0.002),
        ("p_ac", "kilo-watts", 2000),
        ("p_ac", "kW AC", 2000),
        ("p_ac", "kWel", 2000),
        ("p_ac", "avg. kW", 2000),
        ("p_ac", "кВт", 2000),
        ("p_ac", "㎾", 2000),
        ("energy_ac", "kilowatt hours", 2000),
        ("energy_ac", "Kilowattstunden", 2000),
        ("energy_ac", "kW-hr", 2000),
        ("energy_ac", "Wattsekunden", 2 / 3600),
        ("v_dc", "millivolts", 0.002),
        ("i_dc", "milliamps", 0.002),
        ("temp_module", "Grad Fahrenheit", -50 / 3),
    ],
)
def test_ordinary_spellings_are_converted(read, place, channel, unit, two):
    text, name = place(unit)
    found = read(text, p=name, channel=channel)
    assert (found.power[0], found.report.notes) == (pytest.approx(two, abs=1e-6), [])


@pytest.mark.parametrize(
    ("channel", "unit", "factor"),
    [
        ("poa_global", "kW m⁻²", 1000),
        ("poa_global", "kW.m-2", 1000),
        ("poa_global", "kW/qm", 1000),
        ("poa_global", "mW cm-2", 10),
        ("poa_global", "Watts per square meter", 1),
        ("wind_speed", "km h-1", 1000 / 3600),
        ("wind_speed", "miles per hour", 1609.344 / 3600),
        ("wind_speed", "meters/second", 1),
    ],
)
def test_spellings_of_ratios(channel, unit, factor):
    assert to_base(channel, unit) == (pytest.approx(factor), 0)


@pytest.mark.parametrize("name", ["p kilo watts", "p {kW} 1", "p【kW】"])
def test_spellings_in_a_name(read, name):
    assert read(f"time,g,{name}\n{ROWS}", p=name).power == [2000, 3000]


@pytest.mark.parametrize("place", [in_name, in_row])
@pytest.mark.parametrize(
    "unit", ["mw", "GW", "daW", "0.1 kW", "W x 10", "x100 W", "W/10", "10^3 W", "kWh/5min", "BTU/h"]
)
def test_a_unit_that_is_not_converted_stops_until_the_config_settles_it(read, place, unit):
    text, name = place(unit)
    with pytest.raises(InputError, match=r"cannot convert for p_ac.*`unit`.*`scale`"):
        read(text, p=name)
    for keys in ({"scale": 100}, {"unit": "kW", "scale": 0.1}):
        found = read(text, p={"column": name, **keys})
        assert (found.power, found.report.notes) == ([200, 300], [])


@pytest.mark.parametrize(
    ("header", "doubt"),
    [
        ("g,p (10 kW)", "10 kW"),
        ("g,p_hw__12", "hw"),
        ("g,p_mw", "mw"),
        ("g,p_MW_1", "MW"),
        ("g,PacMW", "MW"),
        ("g [W/m2],p [PS]", "PS"),
        ("g,p\n,W/m2,PS", "PS"),
    ],
)
def test_what_may_be_a_unit_is_told_of_once(read, header, doubt):
    g, p = header.split("\n")[0].split(",")
    text = f"time,{header}\n{ROWS}"
    found = read(text, text.replace("12:0", "12:1"), g=g, p=p)
    (note,) = found.report.notes
    assert found.power[:2] == [2, 3]
    assert f"read in W: '{doubt}'" in note
    assert read(text, g=g, p={"column": p, "unit": "W"}).report.notes == []


@pytest.mark.parametrize(
    "name",
    [
        *(
            "p (avg)",
            "p [avg]",
            "p [inv 1]",
            "p (PV)",
            "p (SW)",
            "p (L1)",
            "p (HP)",
            "p (Jeff)",
            "p (w/o battery)",
        ),
        *(
            "p (A/1)",
            "p (5 min)",
            "p (5.1 kWp)",
            "p (230 V)",
            "inv_5kW_ac",
            "Roof6kW",
            "WR 10 kW Pac",
        ),
    ],
)
def test_other_text_is_passed_over(read, name):
    found = read(f"time,g [W/m2],{name}\n{ROWS}", g="g [W/m2]", p=name)
    assert (found.power, found.report.notes) == ([2, 3], [])


@pytest.mark.parametrize("later", [",,kW AC", ",,0.1 kW", "Zeit,G1,p [kW]"])
def test_a_later_header_cannot_change_the_unit(read, later):
    with pytest.raises(InputError, match=r":4: a new header gives 'p' in .*kW"):
        read(f"time,g,p\n{ROWS}{later}\n2025-06-17 12:02,820,4\n")


def test_replay_prints_the_doubt(write, tmp_path):
    inverter = {"p0": 5000, "channels": {"p_ac": {"column": "p_hw"}}}
    config = write_config(tmp_path, {"sites": {"lab": {"inverters": {"inv": inverter}}}})
    ran = pvwatch("replay", write(f"time,g,p_hw\n{ROWS}"), "-c", config)
    assert ran.status == 0
    assert "Column 'p_hw' was read in W" in ran.err


def with_channel(channel):
    inverter = {"p0": 5000, "channels": {"p_ac": channel}}
    return parse_config({"mqtt": {}, "sites": {"lab": {"inverters": {"inv": inverter}}}})


@pytest.mark.parametrize("header", ["p", "p [W]"])
@pytest.mark.parametrize(
    ("messages", "watts"), [({"unit": "kW"}, 2000), ({"unit": "kW", "scale": -0.1}, -200)]
)
def test_messages_and_files_may_have_different_units(read, header, messages, watts):
    channel = {"topic": "pv/p", "column": header, "file_unit": "W", **messages}
    assert read(f"time,g,{header}\n{ROWS}", p=channel).power == [2, 3]
    (live,) = list_sources(with_channel(channel))
    assert Conversion("p_ac", live.spec).array(np.array([2.0])) == pytest.approx([watts])


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"unit": "kW"}, "add `file_unit: W`"), ({"file_unit": "kW"}, "has `file_unit: kW`")],
)
def test_a_header_that_contradicts_a_live_channel_names_file_unit(read, keys, message):
    content, column = in_name("W")
    with pytest.raises(InputError, match=message):
        read(content, p={"topic": "pv/p", "column": column, **keys})


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"file_unit": "W"}, "Use 'unit'"), ({"topic": "p", "file_unit": "V"}, "not a unit of p_ac")],
)
def test_a_file_unit_is_checked_with_the_config(keys, message):
    with pytest.raises(InputError, match=f"file_unit: .*{message}"):
        with_channel({"column": "p", **keys})
