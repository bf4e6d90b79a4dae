"""What a reader must know before relying on the figures."""

from collections.abc import Iterable, Mapping

from pvwatch.analysis.reports.performance import words
from pvwatch.analysis.reports.performance.figures import is_too_unknown
from pvwatch.analysis.reports.performance.ledger import Ledger
from pvwatch.analysis.reports.statistics import THIN
from pvwatch.analysis.reports.subjects import Member, modelled_note
from pvwatch.phrases import some_of


def notes(ledgers: Mapping[Member, Ledger]) -> list[str]:
    having = {member.address: ledger for member, ledger in ledgers.items() if ledger.days}
    unjudged = [unit for unit, own in having.items() if "expected" not in own.days]
    found = [words.BASIS, words.UNEXPLAINED] * (len(unjudged) < len(having))
    found += modelled_note(ledgers)
    found += _about(unjudged, "There is no expectation for {}, for want of irradiance or AC power.")
    found += _about(
        (unit for unit, own in having.items() if own.assumes_heat),
        "The expectation for {} assumes a mild day's module temperature where none is known.",
    )
    found += _about(
        (unit for unit, own in having.items() if is_too_unknown(own.totals())),
        f"No availability is given for {{}}: over {1 - THIN:.0%} of the sunny time is unknown. "
        "An energy counter (energy_ac) settles a silence once the inverter is back.",
    )
    found += _about(
        (unit for unit, own in having.items() if any(gap["filled_wh"] for gap in own.gaps)),
        "For {}, energy is filled in from the counter, and spread over each gap as the light was.",
    )
    return found + _about(
        (unit for unit, own in having.items() if any(gap["by_usual_day"] for gap in own.gaps)),
        "The irradiance was missing in an outage of {}, so its cost is that of usual days nearby.",
    )


def _about(units: Iterable[str], text: str) -> list[str]:
    named = list(units)
    return [text.format(some_of(named))] if named else []
