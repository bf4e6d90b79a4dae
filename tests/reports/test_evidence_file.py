"""An alert's CSV file, after it has been through a spreadsheet."""

import pytest
from pytest import approx

from tests.commands import pvwatch, write_config

INVERTER = {"p0": 5000, "channels": {"p_ac": {"topic": "t"}}}
CONFIG = {"mqtt": {"host": "localhost"}, "sites": {"lab": {"inverters": {"inv1": INVERTER}}}}


def replayed(folder, header, row):
    rows = [row.format(f"2025-06-21T12:{minute:02}:00Z") for minute in range(30)]
    (folder / "evidence.csv").write_text("\n".join([header, *rows]) + "\n")
    return pvwatch("replay", folder / "evidence.csv", "-c", write_config(folder, CONFIG), "--json")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Trip on the roof\n\npvwatch_time,lab/inv1/p_ac", "{},4000"),
        ("sep=;\npvwatch_time;lab/inv1/p_ac", "{};4000"),
        ("lab/inv1/p_ac , pvwatch_time", "4000, {}"),
    ],
)
def test_it_is_still_read(tmp_path, header, row):
    assert replayed(tmp_path, header, row).json["days"][0]["energy_ac_wh"] == approx(2000)


def test_that_of_another_plant_is_named_as_such(tmp_path):
    ran = replayed(tmp_path, "pvwatch_time,barn/inv1/p_ac", "{},4000")
    assert (ran.status, "the plant's own config" in ran.err) == (2, True)
