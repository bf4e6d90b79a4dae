"""An online regression for each unit of a level, with river, whose state is plain arrays."""

import numpy as np

from pvwatch.engine.memory import Memory
from pvwatch.engine.samples import Bools, Floats

# Units. river takes half a millisecond for each, which would stall a larger fleet once an hour;
# there the same two sums are formed for all units at once.
MOST_ONE_BY_ONE = 100


class Regression:
    """Learning goes into a candidate, which takes effect when it is promoted.

    `spreads` are the prior standard deviations of the weights. They keep a fit to one morning
    from running wild in the afternoon.
    """

    def __init__(
        self, memory: Memory, level: str, name: str, spreads: tuple[float, ...], noise: float
    ) -> None:
        self._spreads = np.array(spreads)
        self._noise = noise
        size = len(spreads)
        # What the data add to the prior: the precision matrix, and in a last row the moments.
        self._candidate = memory.array(level, f"{name}/candidate", 0.0, (size + 1, size))
        self._promoted = memory.array(level, f"{name}/promoted", 0.0, (size + 1, size))
        self.weights = memory.array(level, f"{name}/weights", shape=(size,))

    def learn(self, terms: list[Floats], target: Floats, use: Bools) -> None:
        """All are (sample, unit)."""
        scaled = np.stack(terms, axis=-1) * self._spreads
        # One NaN would leave river's model NaN for good.
        use = use & np.isfinite(target) & np.isfinite(scaled).all(axis=-1)
        if not use.any():
            return
        size = len(self._spreads)
        if use.shape[1] > MOST_ONE_BY_ONE:
            x, y = np.where(use[..., None], scaled, 0.0), np.where(use, target, 0.0)
            self._candidate[:size] += np.einsum("sui,suj->iju", x, x) / self._noise**2
            self._candidate[size] += np.einsum("sui,su->iu", x, y) / self._noise**2
            return
        from river.linear_model import BayesianLinearRegression

        for unit in np.flatnonzero(use.any(axis=0)):
            model = BayesianLinearRegression(alpha=1, beta=self._noise**-2)
            rows = use[:, unit]
            for x, y in zip(scaled[rows, unit].tolist(), target[rows, unit].tolist(), strict=True):
                model.learn_one(dict(enumerate(x)), y)
            # river offers its state only by pickle. These two are sums, so batches add up.
            self._candidate[:size, :, unit] += model._ss_arr[:size, :size] - np.eye(size)
            self._candidate[size, :, unit] += model._eta_arr[:size]

    def promote(self, units: Bools, keep: float = 1.0) -> None:
        """`keep` is the share of their weight that the samples so far retain."""
        units = units & (self._candidate[0, 0] > 0)
        if not units.any():
            return
        state = np.moveaxis(self._candidate[..., units], -1, 0)
        precision = state[:, :-1] + np.eye(len(self._spreads))
        solved = np.linalg.solve(precision, state[:, -1, :, None])[..., 0]
        self.weights[:, units] = (solved * self._spreads).T
        self._candidate[..., units] *= keep
        self._promoted[..., units] = self._candidate[..., units]

    def discard(self, units: Bools) -> None:
        self._candidate[..., units] = self._promoted[..., units]

    def reset(self, units: Bools) -> None:
        self._candidate[..., units] = self._promoted[..., units] = 0.0
        self.weights[:, units] = np.nan


def predict(weights: Floats, terms: list[Floats]) -> Floats:
    total = weights[0] * terms[0]
    for weight, term in zip(weights[1:], terms[1:], strict=True):
        total += weight * term
    return np.asarray(total)
