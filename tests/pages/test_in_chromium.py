"""The demo's pages and a report's file, in a real browser."""

import re
import sys

import pytest
import yaml

from harness.servers import Server
from pvwatch.analysis.reports import chart
from pvwatch.analysis.reports.html import as_html
from pvwatch.analysis.reports.table import Column, Report, Table
from pvwatch.demo.run import demo_settings
from tests.commands import pvwatch


class Demo(Server):
    def ready(self):
        return re.search(r"pages +(http://\S+)", self.log())


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    command = [sys.executable, "-m", "pvwatch", "demo", "--mqtt-port", "0", "--http-port", "0"]
    with Demo(command, tmp_path_factory.mktemp("demo") / "output") as running:
        yield running.ready()[1]


def span(page, n=0):
    """The seconds that a chart's time axis spans."""
    script = (
        "c => (Date.parse(c.layout.xaxis.range[1]) - Date.parse(c.layout.xaxis.range[0])) / 1000"
    )
    return page.locator(".chart").nth(n).evaluate(script)


def test_from_an_alert_to_its_evidence_and_on_to_every_page(page, demo, tmp_path):
    page.goto(demo)
    page.get_by_text("producing").first.wait_for()  # it comes by a refresh
    page.get_by_role("link", name="Alerts", exact=True).click()
    page.locator("tr", has_text="13:42:").get_by_role("link", name="InverterTrip").click()
    for label in ("MpptError 13:35", "InverterTrip 13:42"):
        page.locator(".chart .annotation", has_text=label).first.wait_for()

    before, box = span(page), page.locator(".nsewdrag").first.bounding_box()
    page.mouse.move(box["x"] + 0.3 * box["width"], box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.8 * box["width"], box["y"] + box["height"] / 2, steps=3)
    page.mouse.up()
    page.wait_for_timeout(300)
    assert span(page) == pytest.approx(before / 2, rel=0.1)
    assert span(page, 1) == span(page)

    with page.expect_download() as download:
        page.get_by_role("link", name="Download CSV").click()
    download.value.save_as(tmp_path / "evidence.csv")
    # The live config has topics alone.
    live = re.sub(r"(?m)^ *column:.*\n", "", yaml.safe_dump(demo_settings(1883)))
    (tmp_path / "config.yaml").write_text(live)
    replayed = pvwatch(
        "replay", tmp_path / "evidence.csv", "-c", tmp_path / "config.yaml", "--json"
    )
    trips = [alert for alert in replayed.json["alerts"] if alert["name"] == "InverterTrip"]
    assert [alert["since"][11:16] for alert in trips] == ["13:42"]

    page.locator("h1").get_by_role("link", name="demo/inv2").click()
    for view in ("Day", "Month", "Year", "Losses", "Diagram"):
        page.get_by_role("link", name=view, exact=True).click()
        page.locator(".chart .main-svg").first.wait_for()

    page.set_viewport_size({"width": 360, "height": 700})
    for name in ("Channels", "Alerts", "Overview"):
        page.get_by_role("link", name=name, exact=True).click()
        page.wait_for_load_state()
        assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_report_opens_offline_and_names_stay_text(page, tmp_path):
    name = '</script><img src=x onerror="alert(1)"><a href="http://127.0.0.1:1/">b</a>'
    drawn = chart.Chart(name, [chart.line(name, [1, 2], [3, 4])], name, name, {"showlegend": True})
    report = Report(name, [Table(name, [Column("a", name)], [{"a": name}])], [drawn], [name])
    (tmp_path / "report.html").write_text(as_html(report))
    page.goto((tmp_path / "report.html").as_uri())
    for selector in (".legendtext", ".xtitle", "h1", "td"):
        assert page.locator(selector).text_content() == name
    assert page.locator("main img, main a[href]").count() == 0


def test_a_months_labels_stay_apart_on_paper(page, tmp_path):
    labels = {"mode": "text", "x": list(range(31)), "y": [1] * 31, "text": ["0.88"] * 31}
    drawn = chart.Chart("month", [labels], layout={"xaxis": {"range": [-0.6, 30.6]}})
    (tmp_path / "report.html").write_text(as_html(Report("month", [], [drawn])))
    page.goto((tmp_path / "report.html").as_uri())
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    first, second = (page.locator(".textpoint text").nth(n).bounding_box() for n in (0, 1))
    assert first["x"] + first["width"] < second["x"] < first["x"] + 700 / 31
