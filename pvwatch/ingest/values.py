"""Turns a source's raw numbers and words into its channel's base unit."""

import math
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from pvwatch.config.measures import to_base
from pvwatch.config.schema import SourceSpec
from pvwatch.config.words import ANY_OTHER, NO_VALUE_WORDS, WORDS, plain_word


class Conversion:
    """`invalid` codes become NaN; the rest is raw × scale + offset, taken to be in `unit`.

    Where `takes_words`, as for `status` and `online`, `text` reads a word or a code.
    """

    __slots__ = ("_factor", "_has_own_words", "_invalid", "_shift", "_words", "takes_words")

    def __init__(self, channel: str, spec: SourceSpec) -> None:
        factor, shift = to_base(channel, spec.unit)
        self._factor = spec.scale * factor
        self._shift = spec.offset * factor + shift
        self._invalid = tuple(spec.invalid)
        self.takes_words = channel in WORDS
        self._has_own_words = bool(spec.words)
        self._words = _meanings(WORDS.get(channel, {}), spec.words)

    def scalar(self, raw: float, power_of_ten: float = 1.0) -> float:
        if raw in self._invalid:
            return math.nan
        return raw * power_of_ten * self._factor + self._shift

    def text(self, raw: str) -> float | None:
        """What a word or code means: NaN for "no value", and None if it is not known."""
        word = plain_word(raw)
        if self._invalid:
            with suppress(ValueError):
                if float(word) in self._invalid:
                    return math.nan
        if word in self._words:
            return self._words[word]
        return math.nan if word in NO_VALUE_WORDS else self._words.get(ANY_OTHER)

    def array(self, raw: NDArray[np.floating | np.integer]) -> NDArray[np.float64]:
        """A new array; `raw` is left as it is. A code that `words` lacks becomes NaN."""
        if self._has_own_words:
            codes, positions = np.unique(raw, return_inverse=True)
            return np.array([self.text(str(code)) for code in codes], np.float64)[positions]
        with np.errstate(over="ignore"):  # an infinity fails the range check like any absurd value
            values = raw.astype(np.float64) * self._factor + self._shift
        if self._invalid:
            values[np.isin(raw, self._invalid)] = np.nan
        return values


def _meanings(common: dict[str, float], own: dict[str, str]) -> dict[str, float]:
    if not own:
        return common
    # A device with codes of its own need not mean "online" by 1.
    words = {word: value for word, value in common.items() if not word.isdigit()}
    return words | {plain_word(key): common.get(plain_word(own[key]), math.nan) for key in own}
