"""A user's rules, as they were when the release wrote the store. Never edit them."""

import numpy as np
from river import linear_model

from pvwatch import rule, verdict


@rule(
    "FanStopped",
    needs=["temp_heatsink", "p_ac"],
    every="10m",
    hold="20m",
    clear_after="10d",
    summary="{expected:.3f} °C are normal, after {lessons:.0f} lessons",
)
class FanStopped:
    def __init__(self, rise: float = 10.0):
        self.rise, self.lessons = rise, 0
        self.model = linear_model.BayesianLinearRegression()

    def judge(self, now):
        if self.lessons < 1000:
            return None
        expected = self.model.predict_one({"one": 1.0, "kw": now.p_ac / 1000})
        return verdict(
            now.temp_heatsink > expected + self.rise, expected=expected, lessons=self.lessons
        )

    def learn(self, now):
        self.model.learn_one({"one": 1.0, "kw": now.p_ac / 1000}, now.temp_heatsink)
        self.lessons += 1


def warming(frame):
    return frame.mean(frame.temp_heatsink - 20, "3d")


def count_days(state, means):
    state.days = state.days + np.isfinite(means.heat)


@rule(
    "ServiceDue",
    needs=["temp_heatsink"],
    hold=0,
    summary="Warm for {warm:.2f} h of {days:.0f} days; {warming:.3f} K of late, {before:.1f} °C "
    "two days ago, {peak:.1f} °C at most",
)
def service_due(frame, hours: float = 10000.0):
    warm = frame.total(frame.temp_heatsink > 30, False) / 3600
    return verdict(
        warm > hours,
        warm=warm,
        days=frame.every("1d", count_days, {"days": 0.0}, heat=frame.temp_heatsink).days,
        warming=frame.shared(warming),
        before=frame.ago(frame.temp_heatsink, "2d"),
        peak=frame.max("temp_heatsink", "7d"),
    )
