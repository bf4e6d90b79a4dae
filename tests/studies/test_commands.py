"""What holds for every study."""

import pytest

from pvwatch.store import Store
from tests.commands import write_config
from tests.studies.stores import Lab, columns, site, sunshine, written

STUDIES = ["degradation", "soiling", "fleet", "inverter", "sensor", "consumption"]
NAME = "=<b>[red]x"
CONFIG = site({NAME: {"p0": 5000, "tags": {"maker": NAME}, **columns("p_ac")}})


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    table = sunshine("2021-06-01", 30).eval("p_dc = 4500 * promised\np_ac = 0.95 * p_dc")
    table = table.assign(ghi=table.poa_global, p_import=100.0, p_export=table.p_ac / 2)
    return written(tmp_path_factory.mktemp("lab"), CONFIG, {f"lab/{NAME}": table})


@pytest.mark.parametrize("study", STUDIES)
def test_terminal_csv_and_page(lab, study, tmp_path):
    assert ("lab" if study == "consumption" else NAME) in lab.run(study).out
    assert len(lab.run(study, "--csv").out.splitlines()) == 2
    assert lab.run(study, "--html", tmp_path / "page.html").status == 0
    page = (tmp_path / "page.html").read_text()
    assert 'class="chart"' in page
    assert "<b>[red]" not in page


@pytest.mark.parametrize("study", STUDIES)
def test_without_data_it_says_so(lab, study, tmp_path):
    with Store(tmp_path / "state"):
        empty = Lab(write_config(tmp_path, CONFIG))
    for found in (lab.json(study, "2019"), empty.json(study)):
        assert "The store has no" in found["notes"][0]
        figures = {k for row in found["rows"] for k, v in row.items() if isinstance(v, float) and v}
        assert figures <= {"p0"}
