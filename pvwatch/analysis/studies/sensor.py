"""An irradiance sensor against horizontal monthly sums (Wesselak, 2009)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from pvwatch.analysis.reports import chart
from pvwatch.analysis.reports.periods import Period
from pvwatch.analysis.reports.statistics import MAX_CHARTS, UNIT
from pvwatch.analysis.reports.table import Column, Report, Row, Table
from pvwatch.analysis.studies import sky, stored_hours
from pvwatch.analysis.studies.plants import Notes, Plant
from pvwatch.analysis.studies.weather_file import Sums
from pvwatch.engine.input.samples import Array, Floats
from pvwatch.engine.yields.formulas import added, yields
from pvwatch.engine.yields.records import HOUR
from pvwatch.errors import InputError
from pvwatch.store import Store

LEAST_COVERAGE = 0.9  # of a month's possible light; the rest is filled in proportion
CLEARNESS = 0.1, 0.85  # of a month, anywhere on earth; outside it the unit is wrong
DARK_MONTH = 10.0  # kWh/m² outside the atmosphere; with less, twilight outweighs the sun
METHOD_ERROR = 0.05
# A wider spread of the monthly ratios is no gain error. Dim months scatter, and are left out.
SCATTER, BRIGHT_MONTH = 4 * METHOD_ERROR, 50.0  # kWh/m²

_SENSOR = [Column("site", "site"), Column("sensor", "sensor")]
_SUMS = [
    Column("computed", "computed", ",.1f"),
    Column("measured", "measured", ",.1f"),
    Column("ratio", "measured / computed", ".3f"),
]
_MONTHS = [
    *(*_SENSOR, Column("month", "month"), Column("ghi", "horizontal", ",.1f")),
    *(Column("diffuse_fraction", "diffuse", ".2f"), Column("beam_ratio", "Rd", ".2f")),
    *(*_SUMS, Column("coverage", "coverage", ".0%")),
]
_FACTOR = Column("correction_factor", "correction factor", ".3f")
_PR = [UNIT, Column("PR", "PR", ".3f"), _FACTOR, Column("PR_corrected", "corrected PR", ".3f")]


def sensor(
    store: Store,
    plants: Sequence[Plant],
    period: Period,
    weather: Mapping[np.datetime64, Sums] | None,
    albedo: float,
) -> Report:
    notes = Notes()
    served: dict[tuple[str, str], list[Plant]] = defaultdict(list)
    for plant in plants:
        if plant.sensor_name is None:
            notes.add(plant.address, "It has no sensor, or its trackers have different ones.")
        else:
            served[plant.member.site, plant.sensor_name].append(plant)
    if weather and len(sites := dict.fromkeys(site for site, _ in served)) > 1:
        raise InputError(
            f"A weather file is for one place. Name its site, as in --unit {next(iter(sites))}."
        )
    months, totals, ratios, charts = [], [], [], []
    for (site, name), own in served.items():
        keys = {"site": site, "sensor": name}
        rows = _months(store, own, period, weather, albedo, notes)
        months += [keys | row for row in rows]
        if compared := [row for row in rows if row["ratio"] is not None]:
            totals.append(keys | _total(compared))
            ratios += [_pr(store, plant, period, compared, totals[-1]) for plant in own]
            charts.append(_chart(f"{site}/{name}", rows, totals[-1]))
            notes.add(f"{site}/{name}", _verdict(compared))
    counted = [*_SENSOR, Column("months", "months", ".0f"), *_SUMS, _FACTOR]
    tables = [
        Table("Monthly sums in the sensor's plane, kWh/m²", _MONTHS, months),
        Table("Over the months that have both", counted, totals, "sensors"),
        Table("PR in those months", _PR, ratios, "inverters"),
    ]
    return Report(f"Irradiance sensors, {period.name}", tables, charts[:MAX_CHARTS], notes.lines())


def _months(
    store: Store,
    plants: Sequence[Plant],
    period: Period,
    weather: Mapping[np.datetime64, Sums] | None,
    albedo: float,
    notes: Notes,
) -> list[Row]:
    plant = plants[0]
    address = f"{plant.member.site}/{plant.sensor_name}"
    plane, latitude = sky.plane_of(plant), plant.site.latitude
    if plane is None or latitude is None:
        notes.add(address, "The check needs its tilt and azimuth, and the site's location.")
        return []
    starts, months, light = _light(store, plants, period)
    if np.isnan(light["poa_global"]).all():
        notes.add(address, "The store has no hourly poa_global in this period.")
        return []
    if weather is None and np.isnan(light["ghi"]).all():
        notes.add(address, "The site has no ghi. Give a weather service's sums with --weather.")
        return []
    possible = sky.extraterrestrial(starts, plant, sky.HORIZONTAL)
    if weather is None:  # the same hours on both sides
        blank = 0 * (light["ghi"] + light["poa_global"])
        light = {name: values + blank for name, values in light.items()}
    rows = []
    for month in np.unique(months[np.isfinite(light["poa_global"])]):
        own = months == month
        measured, coverage = _monthly_sum(light["poa_global"][own], possible[own])
        if weather is None:
            sums: Sums | None = Sums(_monthly_sum(light["ghi"][own], possible[own])[0], np.nan, "")
        elif sums := weather.get(month):
            _check_plausible(sums, month, latitude)
        row = _transposed(sums, month, latitude, plane, albedo)
        ratio = measured / row["computed"] if measured > 0 and row["computed"] > 0 else None
        rows.append({"month": str(month), **row, "measured": measured, "ratio": ratio})
        rows[-1]["coverage"] = coverage
        if coverage < LEAST_COVERAGE:
            notes.add(address, f"A month needs data for {LEAST_COVERAGE:.0%} of its light.")
        elif sums is None:
            notes.add(address, "The weather file lacks some of its months.")
        elif np.isnan(sums.dhi):
            notes.add(address, "The diffuse part is estimated, by Erbs's monthly correlation.")
    return rows


def _light(
    store: Store, plants: Sequence[Plant], period: Period
) -> tuple[Array, Array, dict[str, Floats]]:
    """Every hour of the period's whole months, its month, and W/m² as any of the plants has it."""
    first, last = np.datetime64(period.first, "M"), np.datetime64(period.last, "M")
    days = first.astype("datetime64[D]").item(), ((last + 1).astype("datetime64[D]") - 1).item()
    starts = np.arange(*Period(*days, "").bounds(plants[0].tz), HOUR)
    light = {name: np.full(len(starts), np.nan) for name in ("poa_global", "ghi")}
    for plant in plants:
        hours = stored_hours.hours(store, plant, period)
        places = np.searchsorted(starts, hours.starts, side="right") - 1
        for name, values in light.items():
            values[places] = np.fmax(values[places], np.maximum(hours[name], 0.0))
    return starts, stored_hours.local_dates(starts, plants[0].tz, "M"), light


def _monthly_sum(light: Floats, possible: Floats) -> tuple[float, float]:
    """kWh/m², and the share of the possible light that fell into its known hours."""
    coverage = float(possible[np.isfinite(light)].sum() / possible.sum()) if possible.any() else 0.0
    total = float(np.nansum(light)) / 1000 / coverage if coverage >= LEAST_COVERAGE else np.nan
    return total, coverage


def _check_plausible(sums: Sums, month: np.datetime64, latitude: float) -> None:
    outside = sky.extraterrestrial_sum(month, latitude)
    if outside > DARK_MONTH and not CLEARNESS[0] <= sums.ghi / outside <= CLEARNESS[1]:
        raise InputError(
            f"{sums.where}: {sums.ghi:g} kWh/m² cannot be the sum of {month} at latitude "
            f"{latitude:g}, where {outside:.0f} reach the top of the atmosphere. Give the month's "
            "sum, and any other unit in the column's name, like 'ghi [MJ/m²]'."
        )


def _transposed(
    sums: Sums | None,
    month: np.datetime64,
    latitude: float,
    plane: tuple[float, float],
    albedo: float,
) -> Row:
    ghi = fraction = rd = computed = np.nan
    if sums and sums.ghi > 0 and sky.extraterrestrial_sum(month, latitude) > DARK_MONTH:
        ghi, rd = sums.ghi, sky.beam_ratio(month, latitude, plane)
        fraction = (
            sky.diffuse_fraction(month, latitude, ghi) if np.isnan(sums.dhi) else sums.dhi / ghi
        )
        computed = sky.in_plane(ghi, fraction * ghi, rd, plane[0], albedo)
    return {"ghi": ghi, "diffuse_fraction": fraction, "beam_ratio": rd, "computed": computed}


def _total(months: list[Row]) -> Row:
    computed, measured = (sum(row[key] for row in months) for key in ("computed", "measured"))
    sums = {"months": len(months), "computed": computed, "measured": measured}
    return sums | {"ratio": measured / computed, "correction_factor": computed / measured}


def _pr(store: Store, plant: Plant, period: Period, months: list[Row], total: Row) -> Row:
    by_month = stored_hours.added_by(
        stored_hours.days_of(store, plant, period), stored_hours.month_of
    )
    pr = yields(added(by_month.get(row["month"], {}) for row in months))["PR"]
    factor = total["correction_factor"]
    return plant.keys | {"PR": pr, "correction_factor": factor, "PR_corrected": pr and pr / factor}


def _verdict(months: list[Row]) -> str:
    ratio = _total(months)["ratio"]
    bright = [row["ratio"] for row in months if row["computed"] > BRIGHT_MONTH] or [ratio]
    if max(bright) - min(bright) > SCATTER:
        return (
            f"The months range from {min(bright):.2f} to {max(bright):.2f}, which no single factor "
            "corrects. Check its tilt and azimuth, and look for shade, snow or drift."
        )
    if abs(ratio - 1) <= METHOD_ERROR:
        return f"It agrees within {METHOD_ERROR:.0%}, which is all that this method can tell."
    return (
        f"It reads {abs(ratio - 1):.0%} {'low' if ratio < 1 else 'high'}, if the horizontal sums "
        "are right. Check its plane, shade and dirt; a `scale` on poa_global corrects new data."
    )


def _chart(address: str, rows: list[Row], total: Row) -> chart.Chart:
    months = [row["month"] for row in rows]
    traces = [
        chart.bars("computed", months, [row["computed"] for row in rows], color=chart.GREY),
        chart.bars("measured", months, [row["measured"] for row in rows], color=chart.BLUE),
    ]
    facts = [("ratio", f"{total['ratio']:.3f}"), ("factor", _FACTOR.text(total))]
    layout = {"xaxis": {"type": "category"}}
    return chart.Chart(f"{address}, in its plane", traces, "", "kWh/m²", layout, facts)
