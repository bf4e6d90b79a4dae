"""A rule that learns: a class with a river model, which pvwatch feeds and saves."""

from river import linear_model

from pvwatch import Now, Verdict, rule, verdict

MIN_WARMING = 10.0  # K expected above the air; below it, a loose probe looks like a fixed one
FAIMAN_U0, FAIMAN_U1 = 25.0, 6.84  # W/m²K and Ws/m³K, for an open rack (Faiman 2008)


@rule(
    "DetachedProbe",
    level="sensor",
    needs=["temp_module", "temp_air", "wind_speed", "poa_global"],
    # Modules take minutes to warm up, so the light must have been good for a while.
    only_if=lambda frame: frame.min("poa_global", "15m") > 400,
    every="5m",
    hold="30m",
    clear_after="30m",
    summary="The probe reads {warming:.0f} K above the air, where {expected:.0f} K are normal",
)
class DetachedProbe:
    """A probe that has come off the back sheet follows the air more than the module."""

    def __init__(self, min_share: float = 0.6, lessons: int = 48) -> None:
        """It is faulty below `min_share` of the normal warming, after `lessons` periods."""
        self.min_share = min_share
        self.lessons = lessons
        self.learned = 0
        self.model = linear_model.BayesianLinearRegression(alpha=0.01)

    def judge(self, now: Now) -> Verdict | None:
        if self.learned < self.lessons:
            return None
        warming, expected = now.temp_module - now.temp_air, self.model.predict_one(features(now))
        faulty = warming < self.min_share * expected
        return verdict(faulty, known=expected > MIN_WARMING, warming=warming, expected=expected)

    def learn(self, now: Now) -> None:
        self.model.learn_one(features(now), now.temp_module - now.temp_air)
        self.learned += 1


def features(now: Now) -> dict[str, float]:
    """The warming in K of an open rack, and of a module that no wind reaches."""
    return {
        "open": now.poa_global / (FAIMAN_U0 + FAIMAN_U1 * max(now.wind_speed, 0.0)),
        "sheltered": now.poa_global / FAIMAN_U0,
    }
