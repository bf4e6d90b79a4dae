"""Finds a small lasting loss in each day's mean residual, by Page's cumulative sum (1954).

A day counts against the unit by what it falls short beyond the slack, and the alarm comes when
these add up to the threshold. Both grow with the unit's own scatter from day to day. At their
least, a 3 % loss takes three days.
"""

import numpy as np

from pvwatch.compiled import Record
from pvwatch.diagnosis.basics import clip, follow

LEAST_SLACK, SLACK_SIGMAS = 0.01, 1.3
NO_PROBE_SLACK = 0.04  # a warm spell of 10 K, which nothing accounts for
LEAST_THRESHOLD, THRESHOLD_SIGMAS = 0.04, 6.0
LEAST_LOSS = 0.02  # on average since it began; sensors are no steadier than that
WORST_DAY = 0.45  # of the threshold that one day can add, so that two odd days never suffice
FIRST_SCATTER, FIRST_DAYS = 0.014, 3.0  # of a noisy plant, and the weight of that first guess
SCATTER_DAYS, WILDEST = 30.0, 4.0  # its memory, and the sigmas at which a day is clipped for it
RECOVERY_DAYS = 3.0  # as many good days as it takes bad ones


class Drift(Record):
    total: float = 0.0
    scatter: float = FIRST_SCATTER
    days: float = 0.0  # in the scatter
    waiting_days: float = 0.0  # since the sum left zero
    waiting_sizes: float = 0.0  # the sum of their deviations
    good_days: float = 0.0  # in a row
    loss: float = 0.0  # as a share, while the alarm stands
    unlearned: float = 0.0  # the part of it that the model has not yet followed
    began: float = np.nan  # Unix time of the first day that fell short
    expected: float = 0.0  # s of ya since
    lost: float = 0.0


def weigh_day(
    d: Drift, residual: float, to_model: float, expected: float, start: float, has_probe: bool
) -> None:
    """From a day's relative residuals to the reference and the model, and its expected yield."""
    slack = max(LEAST_SLACK if has_probe else NO_PROBE_SLACK, SLACK_SIGMAS * d.scatter)
    threshold = max(LEAST_THRESHOLD, THRESHOLD_SIGMAS * d.scatter)
    short = residual < -(d.lost / d.expected / 2 if d.loss > 0 else slack)
    d.good_days = 0.0 if short else d.good_days + 1
    if d.loss == 0:
        d.total = max(d.total + min(-residual - slack, WORST_DAY * threshold), 0.0)
    # A shortfall that stays too small for an alarm is the season's, and is learned.
    faint = d.loss == 0 and d.total > 2 * threshold and d.lost < LEAST_LOSS * d.expected
    if faint or (d.loss > 0 and d.good_days >= RECOVERY_DAYS):
        d.total = 0.0

    # Days that fall short widen the scatter only after the sum has returned to zero.
    if d.loss == 0:
        d.waiting_days += 1
        d.waiting_sizes += np.sqrt(np.pi / 2) * min(abs(residual), WILDEST * d.scatter)
    if d.total == 0:
        d.days += d.waiting_days
        memory = max(min(d.days + FIRST_DAYS, SCATTER_DAYS), d.waiting_days)
        d.scatter += (d.waiting_sizes - d.waiting_days * d.scatter) / memory
        d.waiting_days = d.waiting_sizes = d.expected = d.lost = d.loss = 0.0
        d.began, d.unlearned = np.nan, 0.0
        return
    d.began = start if np.isnan(d.began) else d.began
    d.expected, d.lost = d.expected + expected, d.lost - residual * expected
    if d.loss > 0 or (d.total > threshold and d.lost > LEAST_LOSS * d.expected):
        d.loss = max(
            follow(d.loss or d.lost / d.expected, -residual, 1 / RECOVERY_DAYS), LEAST_LOSS
        )
        d.unlearned = clip(-to_model, 0.0, d.loss)
