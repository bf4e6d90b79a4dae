"""StringMismatch: a string is lastingly weaker than its peers."""

import numpy as np

from pvwatch import Frame, Verdict, rule, verdict
from pvwatch.detectors.evidence.peers import peers
from pvwatch.detectors.evidence.sight import DARK, LONGEST_SHADE, sight
from pvwatch.detectors.evidence.timing import HOUR, age, any_of

JUDGED = 0.25  # yr


@rule(
    "StringMismatch",
    level="string",
    needs=["i_dc"],
    hold="20m",
    clear_after="30m",
    summary="The string carries {i_dc:.2f} A, its peers {typical:.2f} A: {shortfall:.0%} less "
    "over ten minutes",
    explains=["Underperformance"],
    loses_energy=True,
    standing=True,
)
def string_mismatch(frame: Frame, max_shortfall: float = 0.15) -> Verdict:
    """Healthy strings differ by up to 10 % (Rindelhardt et al., 1998)."""
    others, tracker = frame.shared(peers), frame.at("tracker")
    judged = others.comparable & ~others.throttled & ~(frame.yr < JUDGED)
    # Clouds can hold one of a large plant's strings at half its peers' current for a minute.
    own, typical = (
        frame.mean(np.where(judged, i, np.nan), "10m") for i in (frame.i_dc, others.typical)
    )
    share = np.where(judged, own / typical, np.nan)

    accepted = any_of(frame, "tracker", frame.normal.accepted)
    first = np.where(judged & (frame.total(judged, False) <= 3 * HOUR), share, np.nan)
    usual = np.fmin(frame.total(first, False) / frame.total(~np.isnan(first), False), 1.0)
    shortfall = 1 - share / np.where(accepted, usual, 1.0)

    weak = (shortfall > max_shortfall) & (frame.i_dc < (1 - max_shortfall / 2) * others.typical)
    fine = shortfall < max_shortfall * 2 / 3
    over = fine | (frame.yr < DARK)
    unshaded = any_of(frame, "tracker", tracker.shared(sight).high_sun & (frame.normal.shade == 0))
    proven = weak & (unshaded | (frame.total(weak, over) > LONGEST_SHADE))
    lost = np.where(
        frame.last(weak, weak | fine) > 0, (others.typical - frame.i_dc) / others.typical, 0.0
    )
    inverter = frame.at("inverter")
    watts = np.nan_to_num(lost * frame.p0 * frame.gather("tracker", frame.normal.measured))
    return verdict(
        proven,
        proven | fine,
        began=age(frame, weak, over),
        lost_power=inverter.gather("string", watts),
        typical=others.typical,
        shortfall=1 - share,
    )
