import pytest
from pytest import approx

from tests.commands import pvwatch, write_config
from tests.iv.sweeps import coefficients, exact, field_file, rows, write

DAY = [(300, 30), (600, 38), (750, 47), (900, 45), (1050, 55)]


def test_stc_power_with_its_spread_and_its_ratio_to_the_nameplate(tmp_path):
    command = ("iv", "stc", field_file(tmp_path, *DAY), "--p0", 270, *coefficients())
    found = pvwatch(*command, "--json").json
    assert [row["rejected"] for row in found["rows"]] == ["dim", None, None, None, None]
    for variant in found["stc"]:
        assert variant["p_stc"] == approx(exact()["p_mp"], rel=0.02)
        assert variant["nameplate_ratio"] == approx(exact()["p_mp"] / 270, rel=0.02)
        assert 0 < variant["std"] < variant["max"] - variant["min"] < 10
    assert found["notes"] == ["Curves used: 4 of 5. Left out: 1 dim."]
    assert f"{found['stc'][0]['p_stc']:.2f}" in pvwatch(*command).out
    assert len(pvwatch(*command, "--csv").out.splitlines()) == 1 + len(DAY)


def test_what_is_assumed_is_said(tmp_path):
    found = pvwatch("iv", "stc", field_file(tmp_path, *DAY), "--curve", "c2", "--json").json
    assert [note.split()[0] for note in found["notes"][1:]] == ["alpha_isc", "beta_voc", "a", "Rs"]
    assert (found["stc"][0]["std"], found["stc"][0]["nameplate_ratio"]) == (None, None)


def test_the_data_sheet_may_come_from_the_config(tmp_path):
    sheet = {"p_mp": 250, "beta_voc": -0.0035, "alpha_isc": 0.0004, "gamma_pdc": -0.0041}
    site = {"inverters": {"inv": {"p0": 500, "channels": {"p_ac": {"column": "p"}}}}}
    config = write_config(tmp_path, {"module_types": {"m": sheet}, "sites": {"lab": site}})
    options = (field_file(tmp_path, *DAY), "-c", config, "--module-type", "m", "--json")
    stc = pvwatch("iv", "stc", *options).json["stc"][0]
    assert (stc["beta_voc"], stc["nameplate_ratio"]) == (-0.0035, approx(stc["p_stc"] / 250))
    assert pvwatch("iv", "fit", *options).json["fit"][0]["gamma_pdc"] == -0.0041


def test_tracking_efficiency_counts_dim_curves_too(tmp_path):
    text = "Isc,Voc,Imp,Vmp,G,T,v_op,i_op\n5.5,22,5,18,900,40,16,5.175\n2.2,21,2,17,360,30,17,2\n"
    found = pvwatch("iv", "stc", write(tmp_path, text), "--json").json
    assert found["tracking"] == [{"curves": 2, "tracking_efficiency": approx((0.92 + 1) / 2)}]


def test_the_sweep_gives_the_current_at_an_operating_voltage(tmp_path):
    file = write(tmp_path, f"G = 1000\nT = 25\nv_op = 15 V\nV,I\n{rows()}")
    (row,) = pvwatch("iv", "stc", file, "--json").json["rows"]
    assert row["tracking_efficiency"] == approx(15 * (9 - 15 / 400) / exact()["p_mp"], rel=0.005)


@pytest.mark.parametrize("command", ["fit", "stc"])
def test_a_page_has_charts_and_keeps_names_as_text(tmp_path, command):
    file = write(tmp_path, "curve,V,I\n" + rows(form="<b>x,{v:.3f},{i:.3f}"))
    conditions = ("--irradiance", 1000, "--temperature", 25)
    assert pvwatch("iv", command, file, *conditions, "--html", tmp_path / "a.html").status == 0
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert page.count("<figure>") >= 2
    assert "&lt;b&gt;x" in page and "<b>x" not in page


@pytest.mark.parametrize("command", ["fit", "stc"])
def test_without_a_usable_curve_there_is_no_number(tmp_path, command):
    ran = pvwatch("iv", command, write(tmp_path, f"V,I\n{rows()}"))
    assert ran.status == 2
    assert "give --irradiance" in ran.err
    assert "module_types" not in ran.out and "mean W" not in ran.out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--beta-voc", -0.32), "Did you mean -0.0032?"),
        (("--curve", "c9"), "There are: c0, c1"),
        (("--column", "volts=V"), "QUANTITY=NAME"),
        (("--column", "temperature=Tback"), "no column 'Tback'"),
        (("--irradiance", 1000), "Leave out --irradiance"),
        (("--temperature", "nan"), "Give a number"),
    ],
)
def test_bad_options(tmp_path, options, message):
    ran = pvwatch("iv", "stc", field_file(tmp_path, *DAY), *options)
    assert ran.status == 2
    assert message in ran.err
