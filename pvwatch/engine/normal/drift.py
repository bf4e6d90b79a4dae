"""Finds small lasting losses in each day's mean residual, with river's Page-Hinkley test."""

import numpy as np

from pvwatch.engine.memory import Memory
from pvwatch.engine.samples import Bools, Floats

# A day counts against the unit by what it falls short beyond the slack, and the alarm comes when
# these add up to the threshold. Both grow with the unit's own scatter from day to day. At their
# least, a 3 % loss takes three days.
LEAST_SLACK, SLACK_SIGMAS = 0.01, 1.3
SLACK_WITHOUT_TEMPERATURE = 0.04  # a warm spell of 10 K, which nothing accounts for
LEAST_THRESHOLD, THRESHOLD_SIGMAS = 0.04, 6.0
LEAST_LOSS = 0.02  # on average since it began; sensors are no steadier than that
WORST_DAY = 0.45  # of the threshold that one day can add, so that two odd days never suffice
FIRST_SCATTER = 0.008  # usual for a clean plant with a good sensor
SCATTER_DAYS = 30
RECOVERY_DAYS = 2


class Drift:
    def __init__(self, memory: Memory, has_temperature: Bools) -> None:
        def array(name: str, fill: float = 0.0) -> Floats:
            return memory.array("tracker", f"drift/{name}", fill)

        self._least_slack = np.where(has_temperature, LEAST_SLACK, SLACK_WITHOUT_TEMPERATURE)
        self._sum, self._days, self._good_days = array("sum"), array("days"), array("good_days")
        self._scatter = array("scatter", FIRST_SCATTER)
        self._waiting = memory.array("tracker", "drift/waiting", 0.0, (2,))
        self.loss = array("loss")  # as a share, while the alarm stands; else 0
        self.began = array("began", np.nan)  # Unix time of the first day that fell short
        self.expected = array("expected")  # s of ya that were expected since
        self.lost = array("lost")  # and lost

    def close_day(self, residual: Floats, expected: Floats, start: Floats) -> Bools:
        """Takes the day's relative residual, NaN for no verdict. Returns where it is suspect."""
        judged = ~np.isnan(residual)
        slack = np.maximum(self._least_slack, SLACK_SIGMAS * self._scatter)
        threshold = np.maximum(LEAST_THRESHOLD, THRESHOLD_SIGMAS * self._scatter)
        short = residual < -slack
        alarmed = self.loss > 0

        tripped = np.zeros_like(judged)
        for unit in np.flatnonzero(judged & ~alarmed & (short | (self._sum > 0))):
            value = max(residual[unit], -slack[unit] - WORST_DAY * threshold[unit])
            self._sum[unit], tripped[unit] = _page_hinkley(
                self._sum[unit], value, slack[unit], threshold[unit]
            )
        self._good_days[judged] = ((self._good_days + 1) * ~short)[judged]
        recovered = alarmed & (self._good_days >= RECOVERY_DAYS)
        # A shortfall that stays too small for an alarm is the season's, and is learned.
        faint = ~alarmed & (self._sum > 2 * threshold) & (self.lost < LEAST_LOSS * self.expected)
        self._sum[recovered | faint] = 0.0

        running = judged & (self._sum > 0)
        self.began[:] = np.where(running & np.isnan(self.began), start, self.began)
        self.expected[running] += expected[running]
        self.lost[running] -= (residual * expected)[running]
        over = self._sum == 0
        self.began[over], self.expected[over], self.lost[over], self.loss[over] = np.nan, 0, 0, 0
        tripped &= self.lost > LEAST_LOSS * self.expected
        self.loss[tripped] = self.lost[tripped] / self.expected[tripped]

        # Days that fall short count once they have come to nothing: a loss must not widen the
        # band that is to catch it.
        counted = judged & (self.loss == 0)
        self._waiting[0, counted] += 1
        self._waiting[1, counted] += 1.25 * np.minimum(np.abs(residual), 4 * self._scatter)[counted]
        days, sizes = self._waiting * over  # 1.25 makes σ of a mean deviation
        self._days += days
        self._scatter += (sizes - days * self._scatter) / np.maximum(
            np.minimum(self._days + 3, SCATTER_DAYS), days
        )
        self._waiting[:, over] = 0.0
        return np.asarray(short | (self.loss > 0) | (self._sum > threshold * WORST_DAY))


def _page_hinkley(total: float, value: float, slack: float, threshold: float) -> tuple[float, bool]:
    """One update of a test whose sum of shortfalls stands at `total`."""
    from river.drift import PageHinkley

    test = PageHinkley(min_instances=0, delta=slack, threshold=threshold, alpha=1.0, mode="down")
    # A residual's mean is zero by construction; one that river estimated would follow the loss.
    test._x_mean.update(0.0, 1e12)
    test._max_decrease, test._sum_decrease = 0.0, -total
    test.update(value)
    return test._max_decrease - test._sum_decrease, bool(test.drift_detected)
