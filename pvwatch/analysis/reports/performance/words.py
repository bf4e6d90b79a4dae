"""The report's plain words, for a reader who has no manual."""

import re

from pvwatch.analysis.reports.performance.excuses import CURTAILED, TRIP
from pvwatch.analysis.reports.performance.expectation import REFLECTED
from pvwatch.analysis.reports.performance.ledger import SILENT
from pvwatch.analysis.reports.table import Column, Table
from pvwatch.engine.alerts.planned import PLANNED

_CAUSES = {
    TRIP: "inverter stopped",
    SILENT: "silent outage",
    PLANNED: "planned work",
    CURTAILED: "curtailment",
    "MpptError": "off the best voltage",
    "EfficiencyLow": "low efficiency",
}
VERDICTS = {
    "produced": "it produced",
    "outage": "an outage",
    "unknown": "cannot tell",
}
BASIS = (
    "The expectation rests on the nameplate: the rated power in the measured light and module "
    f"temperature, less {REFLECTED:.0%} for reflection and the usual losses of dim light and of an "
    "inverter, up to the inverter's limit. Nothing in it is learned from the plant, so a lasting "
    "loss stays visible."
)
UNEXPLAINED = (
    "Unexplained is what no alert accounts for: soiling, cables, mismatch, ageing or an error of "
    "the sensor. A few percent are usual. It is negative where the plant does better than expected."
)

# The title in this report, its meaning, and the usual name in IEC 61724-1.
_LEGEND = [
    ("measured", "AC energy while there were readings", "energy output, E_out"),
    ("filled in", "what the energy counter gained while there were none", ""),
    ("energy", "measured and filled in", ""),
    ("irradiation", "light on the modules while there were readings", "in-plane irradiation, H_i"),
    ("yield", "measured energy per rated power", "final system yield, Y_f"),
    ("PR", "yield over irradiation. It cannot see a silent outage", "performance ratio, PR"),
    ("PR 25 °C", "the same, as if the modules had been at 25 °C", "25 °C performance ratio"),
    ("expected", "what a sound plant gives in this weather", "expected energy"),
    ("index", "energy over expected, for the time that has both", "energy performance index"),
    ("by time", "share of the sunny time, from 100 W/m², in which it ran", "availability"),
    ("by energy", "energy over energy plus losses to stops and curtailment", "energy availability"),
    ("adjusted", "planned work and curtailment, also by the grid, are excluded", ""),
    ("unknown", "sunny time that no reading or counter settles. It is left out", ""),
    ("down", "sunny time in which it stood still. A site has its inverters' mean", "downtime"),
    ("coverage", "share of the daylight that has readings", "data availability"),
]


def cause(name: str) -> str:
    """StringFailure becomes "string failure"."""
    return _CAUSES.get(name) or re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()


def legend() -> Table:
    keys = {"term": "term", "meaning": "meaning", "iec": "usual name, as in IEC 61724-1"}
    rows = [dict(zip(keys, row, strict=True)) for row in _LEGEND]
    title = "Legend (the names are for orientation; no conformity to the standard is claimed)"
    return Table(title, [Column(key, name) for key, name in keys.items()], rows, None)
