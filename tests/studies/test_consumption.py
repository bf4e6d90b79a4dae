import numpy as np
import pytest
from pytest import approx

from pvwatch.config.load import parse_config
from pvwatch.errors import InputError
from tests.studies.stores import PLACE, columns, replayed, site, sunshine

ROOFS = {name: {"p0": 2000, **columns("p_ac")} for name in ("east", "west")}


@pytest.fixture(scope="module")
def house():
    """A day on either side of a month's end. An oven cycles, so most hours have both flows."""
    table = sunshine("2021-05-30 23:00", 3, "15min")[:"2021-06-01"]
    table["pv"] = 2 * 1800 * table.promised
    table["load"] = np.where(np.arange(len(table)) % 4 == 1, 3000.0, 200.0)
    table["p_ac"] = (table.pv / 2).where(table.pv > 0)  # silent at night
    table["p_grid"] = table.load - table.pv
    for flow, sign in (("import", 1), ("export", -1)):
        table[f"p_{flow}"] = (sign * table.p_grid).clip(0)
        table[f"energy_{flow}"] = 5e7 + table[f"p_{flow}"].cumsum() / 4
    table.loc["2021-05-31 02:00", "energy_import"] = 0.0  # the gateway restarts
    return table


def metered(*names, place=PLACE):
    return site(ROOFS, place, sensors={"grid": columns(*names)})


@pytest.mark.parametrize(
    "names", [["p_grid"], ["p_import", "p_export"], ["energy_import", "energy_export"]]
)
def test_every_kind_of_meter_gives_the_true_load(house, tmp_path, names):
    lab = replayed(tmp_path, metered(*names), house)
    found = lab.json("consumption", "--from", "2021-05-31", "--unit", "lab/east")
    assert [row["month"] for row in found["rows"]] == ["2021-05", "2021-06"]
    for row in found["rows"]:
        own = house["2021-05-31":].loc[row["month"]]
        fraction = own.pv.sum() / own.load.sum()
        assert row["consumption_wh"] == approx(own.load.sum() / 4, rel=0.015)
        assert row["solar_fraction"] == approx(fraction, rel=0.015)
        assert row["direct_use"] == approx(
            np.minimum(own.pv, own.load).sum() / own.pv.sum(), abs=0.01
        )
        assert row["direct_use_published"] == approx(0.12 / fraction + 0.15, abs=0.003)
    assert found["sites"][0]["consumption_wh"] == approx(
        house.load["2021-05-31":].sum() / 4, rel=0.015
    )


@pytest.mark.parametrize(
    ("change", "config", "note"),
    [
        ("p_grid = -p_grid", metered("p_grid"), "Check the meter's sign"),
        ("p_ac = p_ac.where(pv < 1000)", metered("p_grid"), "80% of its hours"),
        ("pv = pv", metered("p_grid", place={}), "give the site's location"),
        ("pv = pv", site(ROOFS), "no hourly data of a grid meter"),
    ],
)
def test_what_cannot_be_known_gives_no_number(house, tmp_path, change, config, note):
    found = replayed(tmp_path, config, house["2021-05-31":].eval(change)).json("consumption")
    assert not any(row["consumption_wh"] or row["direct_use"] for row in found["rows"])
    assert note in found["notes"][0]


def test_a_meter_is_no_irradiance_sensor_and_must_be_whole():
    roof = {"roof": columns("poa_global")}
    parse_config(site(ROOFS, sensors=roof | {"grid": columns("p_grid")}))
    with pytest.raises(InputError, match="takes one of"):
        parse_config(site(ROOFS, sensors=roof | {"grid": columns("p_import")}))
    with pytest.raises(InputError, match="already has a grid meter"):
        parse_config(site(ROOFS, sensors={"a": columns("p_grid"), "b": columns("p_grid")}))
