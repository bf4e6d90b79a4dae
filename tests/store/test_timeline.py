"""Files and the daemon add to one timeline. The expected energies are integrals of the weather."""

import numpy as np
import pytest
from pytest import approx

from tests.store.lab import DAY, HOUR, JUNE, channel, energy, light

NOON = JUNE + 12 * HOUR
WHOLE = energy(JUNE, JUNE + DAY)


def day(number):
    return JUNE + (number - 1) * DAY, JUNE + number * DAY


def tripped(begin, end):
    return lambda table: table.P1.mask((table.index >= begin) & (table.index < end), 0)


def of_day(lab, date="2026-06-01", unit="lab/one"):
    """Its figures, which its hours must add up to."""
    found = lab.report("day", date, unit)
    (whole,) = found["totals"]
    for key in ("energy_ac_wh", "Yf", "Yr"):
        assert sum(hour[key] or 0 for hour in found["rows"]) == approx(whole[key] or 0, abs=1e-5)
    return whole


def test_days_between_the_files_stay_with_their_alerts(lab):
    lab.replay(day(2), day(3), P1=tripped(NOON + DAY, NOON + DAY + HOUR))
    alerts, second = lab.alerts(), of_day(lab, "2026-06-02")
    assert [alert["name"] for alert in alerts] == ["InverterTrip"]
    ran = lab.replay(day(1), day(4))
    assert (lab.alerts(), of_day(lab, "2026-06-02")) == (alerts, second)
    assert lab.month()["energy_ac_wh"] == approx(4 * WHOLE - energy(NOON, NOON + HOUR))
    assert ran.json["stored"][0] == {"site": "lab", "inverter": "one"} | {
        "added_seconds": 2 * DAY,
        "replaced_seconds": 0,
        "kept_seconds": 0,
    }


def test_the_daemon_adds_to_a_day_that_was_replayed(lab):
    lab.replay((JUNE, NOON + 600))
    lab.start(NOON + 1800)
    lab.watch(NOON + 1800, NOON + 1900)
    whole = of_day(lab)
    assert whole["energy_ac_wh"] == approx(
        energy(JUNE, NOON + 600) + energy(NOON + 1800, NOON + 1900)
    )
    seen = 5.75 * HOUR + 700  # the first light is at 6:15
    assert whole["coverage"] == approx(seen / (seen + 1200))


@pytest.mark.parametrize("while_running", [False, True])
def test_an_outage_that_was_filled_stays_filled(lab, while_running):
    lab.start(NOON - HOUR)
    lab.watch(NOON - HOUR, NOON - 1234)
    lab.stop()
    lab.start(NOON + 2345)
    lab.watch(NOON + 2345, NOON + 2500)
    if not while_running:
        lab.stop()
    lab.replay((NOON - 1500, NOON + 2400))
    lab.kill()
    lab.start(NOON + 2500)
    lab.watch(NOON + 2500, NOON + 2 * HOUR)
    whole = of_day(lab)
    assert whole["energy_ac_wh"] == approx(energy(NOON - HOUR, NOON + 2 * HOUR))
    assert (whole["coverage"], whole["PR"]) == (1, approx(0.8))


def test_files_replace_just_the_time_that_they_cover(lab):
    begin, end = JUNE + 7 * HOUR + 1200, JUNE + 9 * HOUR + 1500
    lab.replay(day(1), step=60)
    lab.replay((begin, end), P1=lambda table: table.P1 / 2)
    assert of_day(lab)["energy_ac_wh"] == approx(WHOLE - energy(begin, end) / 2)
    rows = lab.report("diagram", "2026-06-01")["rows"]
    during = [row for row in rows if "07:20" <= row["time"][11:16] < "09:25"]
    assert [row["yf"] / row["yr"] for row in during] == approx([0.4] * 25, abs=1e-3)


def test_a_file_of_one_inverter_leaves_the_other_alone(lab):
    lab.replay(day(1), P1=tripped(NOON, NOON + HOUR))
    before = lab.alerts(), of_day(lab), lab.report("diagram", "2026-06-01")
    lab.replay(day(1), P1=np.nan, P2=lambda table: table.P2 * 0.9)
    assert (lab.alerts(), of_day(lab), lab.report("diagram", "2026-06-01")) == before
    assert of_day(lab, unit="lab/two")["energy_ac_wh"] == approx(0.9 * WHOLE)


def test_power_without_light_fills_a_gap_and_spoils_no_pr(lab):
    lab.replay((JUNE, NOON + 1200))
    ran = lab.replay(day(1), G=np.nan)
    assert "kept the stored 12.3 h" in ran.err
    for figures in of_day(lab), lab.month(), lab.month("lab"):
        assert figures["PR"] == approx(0.8)
    assert of_day(lab)["energy_ac_wh"] == approx(WHOLE)


def test_a_corrected_file_takes_its_false_alert_and_cost_away(lab):
    lab.replay(day(1), day(2), P1=tripped(NOON, NOON + HOUR))
    lab.replay(day(1))
    assert lab.alerts() == []
    assert "InverterTrip" not in lab.command("report", "losses", "2026-06", "--json").out


@pytest.mark.parametrize("channels", [("energy_ac",), ("energy_ac", "p_ac")])
@pytest.mark.parametrize("filled", ["not", "before", "after", "in part"])
def test_a_counter_that_bridges_an_outage_is_not_counted_twice(lab, channels, filled):
    columns = {"energy_ac": "E", "p_ac": "P1"}
    lab.site["inverters"]["one"]["channels"] = {name: channel(columns[name]) for name in channels}
    counts = 1e6 + np.cumsum(4 * light(np.arange(JUNE, JUNE + DAY))) / HOUR

    def counter(step):
        return {"E": lambda table: counts[table.index - JUNE + step - 1]}

    lab.start(NOON - HOUR)
    lab.watch(NOON - HOUR, NOON, **counter(1))
    lab.stop()
    if filled == "before":
        lab.replay((NOON - 600, NOON + 3 * HOUR + 600), step=60, **counter(60))
    lab.start(NOON + 3 * HOUR)
    lab.watch(NOON + 3 * HOUR, NOON + 5 * HOUR, **counter(1))
    if filled in ("after", "in part"):
        hours = 3.2 if filled == "after" else 1
        lab.replay((NOON - 600, NOON + int(hours * HOUR)), step=60, **counter(60))
    # The first reading of a file has no gain, which costs a minute.
    assert of_day(lab)["meter_wh"] == approx(energy(NOON - HOUR, NOON + 5 * HOUR), abs=62)
    if "p_ac" not in channels:
        assert of_day(lab)["energy_ac_wh"] == approx(of_day(lab)["meter_wh"], abs=62)


@pytest.mark.parametrize("timezone", ["America/Los_Angeles", "Asia/Kolkata"])
def test_another_time_zone_cuts_the_days_anew(lab, timezone):
    lab.replay(day(2))
    lab.start(day(3)[0])
    lab.watch(day(3)[0], day(3)[0] + 6 * HOUR + 2000)
    lab.site["timezone"] = timezone
    so_far = WHOLE + energy(JUNE, JUNE + 6 * HOUR + 2000)
    assert lab.month()["energy_ac_wh"] == approx(so_far)  # even before the daemon knows
    lab.reload()
    lab.watch(day(3)[0] + 6 * HOUR + 2000, day(3)[0] + 8 * HOUR)
    assert lab.month()["energy_ac_wh"] == approx(WHOLE + energy(JUNE, JUNE + 8 * HOUR))
    if timezone == "America/Los_Angeles":  # whose midnight is at 7 UTC
        assert of_day(lab)["energy_ac_wh"] == approx(energy(JUNE, JUNE + 7 * HOUR))
    assert of_day(lab, "2026-06-02")["PR"] == approx(0.8)


def test_an_inverter_that_is_put_back_has_its_day(lab):
    lab.start(NOON)
    lab.watch(NOON, NOON + 1000)
    removed = lab.site["inverters"].pop("one")
    lab.reload()
    lab.watch(NOON + 1000, NOON + 2000)
    assert "history of lab/one, which the config lacks" in lab.command("report", "month").err
    lab.site["inverters"]["one"] = removed
    lab.reload()
    lab.watch(NOON + 2000, NOON + 3000)
    assert of_day(lab)["energy_ac_wh"] == approx(
        energy(NOON, NOON + 1000) + energy(NOON + 2000, NOON + 3000)
    )


def test_a_day_that_ends_without_data_is_summed_up(lab):
    lab.start(NOON)
    lab.watch(NOON, NOON + 2 * HOUR)
    for hour in range(2, 14):
        lab.watch(NOON + hour * HOUR, NOON + (hour + 1) * HOUR, G=np.nan, P1=np.nan, P2=np.nan)
    assert of_day(lab)["energy_ac_wh"] == approx(energy(NOON, NOON + 2 * HOUR))


def test_each_period_keeps_its_rating_in_every_report(lab):
    lab.replay(day(1))
    lab.site["inverters"]["one"]["p0"] = 6000
    assert of_day(lab)["PR"] == approx(0.8)
    lab.replay(day(2), P1=lambda table: table.P1 * 1.2)
    (fleet,) = lab.report("fleet", "2026-06")["rows"]
    assert lab.month()["PR"] == fleet["PR"] == approx(0.8)
    assert lab.month()["Yf"] == approx(fleet["yield_kwh_per_kwp"]) == 2 * WHOLE / 5000


def test_the_hours_of_a_site_add_up_to_its_day_when_one_inverter_has_a_gap(lab):
    gap = JUNE + 9 * HOUR, JUNE + 15 * HOUR
    lab.replay(day(1), P1=lambda t: t.P1.mask((t.index >= gap[0]) & (t.index < gap[1])))
    assert of_day(lab, unit="lab")["Yf"] == approx((2 * WHOLE - energy(*gap)) / 10000)
    noon = lab.report("day", "2026-06-01", "lab")["rows"][12]
    assert (noon["coverage"], noon["PR"]) == (0.5, approx(0.8))
