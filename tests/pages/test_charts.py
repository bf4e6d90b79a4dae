"""Taps, zooms and refreshes, in a real browser."""

from itertools import combinations, pairwise

import numpy as np
import pytest

from harness.servers import PATIENCE
from pvwatch.engine.results import Alert
from pvwatch.store.logbook import Entry
from tests.pages.test_in_chromium import span
from tests.plants import MIDNIGHT, NOON, channels, healthy, lab

INV1 = {"site": "lab", "inverter": "inv1"}


def sunny(seconds, running=True):
    series = healthy(np.full(seconds, 800.0), noise=0.002)
    return series | {name: series[name] * running for name in ("inv1/p_ac", "inv1/p_dc")}


@pytest.fixture
def tripped(served):
    """It stops at 12:10, while an alert of two days' standing is open."""
    pages = served(lab())
    pages.feed(sunny(600), NOON)
    pages.feed(sunny(120, running=False), NOON + 600)
    pages.put(Alert("Shading", "info", INV1, NOON - 2 * 86400, NOON - 86400, None, None, ""))
    [trip] = pages.status.snapshot.open_alerts
    pages.trip = f"{pages.url}/alerts/{trip.id}"
    return pages


def visit(page, url):
    page.clock.install()
    page.goto(url)


def refresh(page):
    before = page.evaluate("+fetched")
    page.clock.fast_forward(61_000)
    page.wait_for_function(f"() => +fetched > {before}")


def drag_over_half(page, n):
    plot = page.locator(".nsewdrag").nth(n)
    plot.scroll_into_view_if_needed()
    box = plot.bounding_box()
    page.mouse.move(box["x"] + 0.2 * box["width"], box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.7 * box["width"], box["y"] + box["height"] / 2, steps=3)
    page.mouse.up()
    page.wait_for_timeout(400)


def boxes(page, selector):
    return [one.bounding_box() for one in page.locator(selector).all()]


def test_a_tap_leaves_the_axis_alone_and_the_buttons_zoom(phone, tripped):
    phone.goto(tripped.trip)
    assert span(phone) == 720
    for _ in range(2):
        phone.locator(".nsewdrag").first.tap(force=True)
        phone.wait_for_timeout(400)
        assert span(phone) == 720
    for button, seconds in (("Zoom in", 360), ("Show all", 720)):
        phone.locator(f'[data-title="{button}"]').first.tap()
        phone.wait_for_timeout(100)
        assert (span(phone), span(phone, 1)) == (seconds, seconds)


def test_stacked_charts_zoom_together_and_stay_so_as_data_comes(page, tripped):
    visit(page, tripped.trip)
    drag_over_half(page, 1)
    zoomed = span(page, 1)
    assert span(page) == zoomed == pytest.approx(360, rel=0.05)
    tripped.feed(sunny(60, running=False), NOON + 720)
    refresh(page)
    assert (span(page), span(page, 1)) == (zoomed, zoomed)
    assert page.locator(".chart").nth(1).evaluate("c => c.data[0].x.at(-1)").endswith("12:12:59")
    page.locator(".nsewdrag").nth(1).dblclick(force=True)
    page.wait_for_timeout(400)
    assert (span(page), span(page, 1)) == (780, 780)


def test_labels_stay_apart_on_a_phone_and_name_their_inverter(phone, tripped):
    tripped.put(Alert("MpptError", "warning", INV1, NOON + 540, NOON + 545, NOON + 590, None, ""))
    with tripped.store() as store:
        store.add_entry(Entry("note", "lab/inv1", None, NOON + 660, None, "<b>fuse", "al", NOON))
    phone.goto(f"{tripped.url}/unit?name=lab")
    assert set(phone.locator(".annotation").all_text_contents()) == {
        "InverterTrip inv1 12:10",
        "MpptError inv1 12:09",
        "Shading inv1 since 05-30",
        "note inv1 12:11: <b>fuse",
    }
    for a, b in combinations(boxes(phone, ".annotation .bg"), 2):
        sides = ("x", "width"), ("y", "height")
        assert any(a[k] + a[size] <= b[k] or b[k] + b[size] <= a[k] for k, size in sides)

    phone.goto(f"{tripped.url}/unit?name=lab&view=month")
    days = boxes(phone, ".xtick text")
    assert len(days) >= 6 and all(a["x"] + a["width"] + 3 < b["x"] for a, b in pairwise(days))


def test_past_midnight_the_title_turns_with_the_day(page, tripped):
    visit(page, f"{tripped.url}/unit?name=lab/inv1")
    page.get_by_text("Day diagram, 2026-06-01").wait_for()
    tripped.feed(sunny(120), MIDNIGHT + 86400)
    page.clock.fast_forward(61_000)
    page.get_by_text("Day diagram, 2026-06-02").wait_for()
    assert page.get_by_label("Date").input_value() == "2026-06-02"


@pytest.mark.parametrize("view", ["month", "year", "losses"])
def test_a_long_period_refreshes_and_tells_when_the_daemon_has_stopped(browser, tripped, view):
    with browser.new_page() as page:  # which may log the refused connection
        page.set_default_timeout(1000 * PATIENCE)
        visit(page, f"{tripped.url}/unit?name=lab/inv1&view={view}")
        tripped.put(Alert("ModuleFault", "warning", INV1, NOON, NOON, None, None, ""))
        refresh(page)
        assert page.get_by_role("link", name="ModuleFault").is_visible()
        tripped.stop()
        page.clock.fast_forward(61_000)
        page.get_by_text("pvwatch does not answer").wait_for()


def test_a_refresh_keeps_the_focus_and_what_is_unfolded(page, tripped):
    visit(page, tripped.url)
    page.locator("#inverters").get_by_role("link", name="InverterTrip").focus()
    tripped.feed(sunny(20), NOON + 720)
    refresh(page)
    assert "3.38" in page.locator("#inverters").text_content()
    assert page.locator("#inverters a:focus").all_text_contents() == ["InverterTrip"]

    page.goto(f"{tripped.url}/alerts")
    assert not page.get_by_role("link", name="Shading").is_visible()
    page.get_by_text("1 notice").click()
    tripped.now += 3600
    refresh(page)
    assert page.get_by_role("link", name="Shading").is_visible()


def test_on_the_heat_map_the_weak_inverter_comes_first_and_a_silent_one_is_no_loss(page, served):
    pages = served(lab(inverters={name: {"p0": 5000, **channels("p_ac")} for name in "abc"}))
    series = {
        "roof/poa_global": 800.0,
        "roof/temp_module": 25.0,
        "a/p_ac": 3600.0,
        "b/p_ac": 1800.0,
    }
    pages.feed({name: np.full(300, value) for name, value in series.items()}, NOON)
    page.goto(pages.url)
    curve, heat = (page.locator(".chart").nth(n).evaluate("c => c.data[0]") for n in (0, 1))
    assert set(curve["y"]) == {None, (3600 + 1800) / 10_000}
    assert heat["y"] == ["b", "a", "c"]
    weak, sound, silent = (row[4 * 12] for row in heat["z"])
    assert (weak, sound, silent) == (pytest.approx(0.5, abs=0.05), pytest.approx(1, abs=0.1), None)
