"""A rule reads a named unit, and exports a number."""

import pytest

from harness.servers import promtool_findings, series
from pvwatch import rule, verdict
from pvwatch.cli.setup import load
from pvwatch.testing import Scenario, check_conformance
from tests.commands import pvwatch
from tests.plugins.folder import lay_out
from tests.plugins.test_guide import FILES
from tests.scrape import scrape

EXPRESSION = FILES["soiling.yaml"]
SITES = EXPRESSION[EXPRESSION.index("sites:") :]
FUNCTION = SITES + "plugins: [plugins]\ndetectors: {Soiled: {washed: washed}}\n"


def soiling(folder, text):
    (folder / "plugins").mkdir()
    (folder / "plugins/soiled.py").write_text(FILES["plugins/soiled.py"])
    (folder / "config.yaml").write_text(text)
    return folder / "config.yaml"


@pytest.mark.parametrize("text", [EXPRESSION, FUNCTION], ids=["expression", "function"])
def test_the_guide_s_soiled_array(tmp_path, text):
    config, rules = load(soiling(tmp_path, text))
    # 4000 W of 5000 Wp is 0.8, and 2880 W of 4000 Wp is 0.72, which is nine tenths of it.
    steps = [{"washed/p_ac": 4000 + 5 * n, "dusty/p_ac": 2880 + 3.6 * n} for n in range(70)]
    scraped = scrape(config, steps, rules[-1:], 60)
    ratios = series(scraped, "pvwatch_rule_value", site="lab", rule="Soiled")
    assert {s.labels["name"] for s in ratios} == {"ratio"}
    assert {s.labels["inverter"]: s.value for s in ratios} == pytest.approx(
        {"washed": 1, "dusty": 0.9}, abs=1e-5
    )
    firing = series(scraped, "pvwatch_alert_firing", alert="Soiled")
    assert {s.labels["inverter"]: s.value for s in firing} == {"washed": 0, "dusty": 1}
    assert promtool_findings(scraped) == (0, "")

    # The windows still hold values, but the washed array has fallen silent.
    steps += [{"dusty/p_ac": 3000 + n} for n in range(4)]
    assert series(scrape(config, steps, rules[-1:], 60), "pvwatch_rule_value") == []


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (EXPRESSION.replace('"washed"', '"wahsed"'), "has a unit 'wahsed'. Did you mean 'washed'?"),
        (FUNCTION.replace("washed: washed", "washed: wahsed"), "Did you mean 'washed'?"),
        (FUNCTION.replace("washed: washed", ""), "has a unit 'inv1'. Name one like washed, dusty."),
        (EXPRESSION.replace('"washed"', '"lab/washed"'), "Leave out the site, as in 'washed'"),
        (EXPRESSION.replace(").yf", ").v_ac"), "'washed' has no v_ac"),
        (EXPRESSION.replace(").yf", ").yff"), "Did you mean 'yf'?"),
        (EXPRESSION.replace('"washed"', "washed"), "takes a name in quotes"),
        (EXPRESSION.replace("ratio:", "my ratio:"), "'my ratio' cannot name an exported number"),
        (EXPRESSION.replace("ratio: mean(yf", "ratio: mean(yg"), "has no 'yg'"),
    ],
    ids=range(9),
)
def test_check_names_the_mistake(tmp_path, text, advice):
    ran = pvwatch("check", "-c", soiling(tmp_path, text))
    assert ran.status == 2
    assert advice in " ".join(ran.err.split())


def test_check_finds_an_export_that_the_answer_lacks(tmp_path):
    code = """
    @rule("Low", needs=["pr"], exports=["margin"])
    def low(frame):
        return verdict(frame.pr < 0.5, margn=frame.pr - 0.5)
    """
    ran = pvwatch("check", "-c", lay_out(tmp_path, low=code))
    assert ran.status == 2
    assert "It exports 'margin', which its answer lacks" in " ".join(ran.err.split())


def test_a_class_reads_and_exports_too(tmp_path):
    @rule("Behind", needs=["yf", 'other_unit("washed").yf'], exports="gap")
    class Behind:
        def judge(self, now):
            gap = now.other_unit("washed").yf - now.yf
            return verdict(gap > 0.05, gap=gap)

    config, _ = load(soiling(tmp_path, SITES))
    scraped = scrape(config, 3 * [{"washed/p_ac": 4000, "dusty/p_ac": 2880}], [Behind], 60)
    assert [s.value for s in series(scraped, "pvwatch_rule_value")] == pytest.approx([0, 0.08])

    scenario = Scenario("10m").scale("p_ac", 0.8, unit="inv2")  # inv3 stands in for "washed"
    assert [alert.unit for alert in scenario.run(Behind)] == ["inv2"]
    check_conformance(Behind, scenario)


def test_any_level_reads_any_other():
    @rule("Weak", level="string", needs=["i_dc"])
    def weak(frame):
        bright = frame.other_unit("poa").poa_global > 300
        return verdict(frame.i_dc < 0.7 * frame.other_unit("inv1/s1").i_dc, bright)

    scenario = Scenario("5m").scale("i_dc", 0.5, unit="inv3/s2")
    assert [alert.unit for alert in scenario.run(weak)] == ["inv3/s2"]
    check_conformance(weak, scenario)
