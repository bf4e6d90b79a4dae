"""Runs cases through the engine, and holds its alerts against the truth."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.scorecard.cases import ROWS, Case
from benchmarks.scorecard.peers import PEERS
from pvwatch.config.load import parse_config
from pvwatch.config.tree import address, list_sources
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Grid, Samples
from pvwatch.engine.results import Alert, Checkpoint

CONTENDERS = ("pvwatch", *(peer.name for peer in PEERS))
GRACE = 60  # s after a fault's end in which an alert still counts as having found it
NAMING_GRACE = 300  # s in which its name may still sharpen


@dataclass
class Score:
    """What one contender made of one case."""

    case: str
    weather: str
    inverter_days: float  # without a fault
    false: list[Alert]  # warnings before the fault, or on another inverter
    delay: float | None = None  # s; None if it was missed
    right_name: bool = False
    alerts: tuple[Alert, ...] = ()  # for the fault; a superseded one was sent, so it counts
    energy_error: float | None = None  # relative


def alerts_of(cases: list[Case], rules: Any = (*BUILT_IN, *PEERS)) -> list[Alert]:
    return checkpoint_of(cases, rules).alerts


def checkpoint_of(cases: list[Case], rules: Any) -> Checkpoint:
    """What one engine has found after all the cases, which must share their dates and step."""
    merged: dict[str, Any] = {"sites": {}, "module_types": {}}
    for case in cases:
        for key, entries in case.config.items():
            merged[key] |= entries
    config = parse_config(merged)
    runs = {case.run.site.name: case.run for case in cases}
    columns = [runs[s.labels["site"]].readings[s.spec.column] for s in list_sources(config)]
    step, index = cases[0].run.step, cases[0].run.readings.index
    intervals = np.array(
        [step * np.diff(np.flatnonzero(c[:99].notna())).min() for c in columns], float
    )
    engine = Engine(config, rules, Grid(step), intervals=intervals)
    values = np.column_stack(columns)
    outcome = engine.process(Samples(int(index[0].timestamp()) // step, values, ~np.isnan(values)))
    if outcome.errors:
        raise outcome.errors[0].error
    return engine.checkpoint()


def score(kind: str, seed: int, cases: list[Case]) -> dict[str, list[Score]]:
    scores: dict[str, list[Score]] = {contender: [] for contender in CONTENDERS}
    alerts = [alert for alert in alerts_of(cases) if alert.severity != "info"]
    name = ROWS[kind].name if kind in ROWS else None
    for case in cases:
        for contender in CONTENDERS:
            own = [
                alert
                for alert in alerts
                if alert.labels["site"] == case.run.site.name
                and (alert.name if alert.name in CONTENDERS else "pvwatch") == contender
            ]
            scores[contender].append(judge(f"{kind} {seed}", case, own, name, kind == "string"))
    return scores


def judge(
    title: str, case: Case, alerts: list[Alert], name: str | None, at_unit: bool = False
) -> Score:
    """`name` is the right alert. With `at_unit`, only that alert on the very unit finds a fault."""
    run = case.run
    days = len(run.site.inverters) * len(run.readings) * run.step / 86400
    result = Score(f"{title} {run.site.name} ({case.about})", case.weather, days, alerts)
    if not run.truth:
        return result
    (truth,) = run.truth
    start, end = truth.start.timestamp(), truth.end.timestamp()
    result.inverter_days -= (run.readings.index[-1].timestamp() + run.step - start) / 86400
    result.case += f" {truth.kind} {truth.lost_share:.0%} {truth.start:%dT%H:%M:%S}"
    result.case += f" {end - start:.0f} s {truth.poa_global:.0f} W/m²"
    after = [a for a in alerts if a.labels.get("inverter") == truth.inverter and a.fired >= start]
    result.false = [alert for alert in alerts if alert not in after]
    if not (in_time := [alert.fired for alert in after if alert.fired <= end + GRACE]):
        return result
    result.delay = min(in_time) - start
    result.alerts = tuple(after)
    final = [alert for alert in after if not alert.superseded_by]
    named = [a for a in final if a.name == name and a.fired <= end + NAMING_GRACE]
    if at_unit:
        named = [alert for alert in named if address(alert.labels) == truth.unit]
        result.delay = min((alert.fired - start for alert in named), default=None)
    result.right_name = bool(named)
    result.energy_error = (
        sum(alert.lost_energy_wh or 0 for alert in after) / truth.lost_energy_wh - 1
    )
    return result
