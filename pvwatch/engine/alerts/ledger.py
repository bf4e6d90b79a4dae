"""One detector's claims on the inverters' shortfall in one block, and what they win."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from pvwatch import compiled
from pvwatch.engine.alerts.lifecycle import Account, Episode, Span
from pvwatch.engine.input.samples import Floats


class _Claim(compiled.Record):
    """A `Span` on one inverter."""

    begin: int
    end: int
    inverter: int
    strength: int
    is_open: bool
    recovering: bool
    balance: int  # its place among the balances
    episode: int  # likewise among the episodes


class _Balance(compiled.Record):
    """An `Account` while it is being booked."""

    lost: float
    doubtful: float
    booked: float
    known: bool  # A loss that was never known gets no account, since unknown is not zero.


class Ledger:
    def __init__(self, claims: Iterable[tuple[Span, int, str, int]]) -> None:
        """Each span comes in order, with an inverter, that one's name, and the claim's strength."""
        self._episodes: list[Episode] = []
        self._owners: list[tuple[Episode, str]] = []
        places: dict[str, int] = {}
        rows = []
        for span, inverter, name, strength in claims:
            if not self._episodes or span.episode is not self._episodes[-1]:
                self._episodes.append(span.episode)
                places = {}
            if name not in places:
                places[name] = len(self._owners)
                self._owners.append((span.episode, name))
            state, episode = (span.is_open, span.recovering), len(self._episodes) - 1
            rows.append((span.begin, span.end, inverter, strength, *state, places[name], episode))
        self._claims = np.array(rows, _Claim.first().dtype)

    def contest(self, strongest: Floats, sharers: Floats) -> None:
        """Notes, over (step, inverter), the strongest claim so far and how many are as strong."""
        compiled.call(_contest, self._claims, strongest, sharers)

    def settle(self, strongest: Floats, sharers: Floats, joules: Floats) -> Floats:
        """Books what the claims have won of these J. Returns what the counters gain by it."""
        accounts = (episode.accounts.get(name) for episode, name in self._owners)
        rows = [(a.lost, a.doubtful, a.booked, True) if a else (0, 0, 0, False) for a in accounts]
        balances = np.array(rows, _Balance.first().dtype)
        before = np.array([episode.lost_before for episode in self._episodes], float)
        won, gains = np.empty(joules.shape), np.zeros(joules.shape)
        np.divide(joules, np.maximum(sharers, 1.0), out=won)
        compiled.call(_settle, self._claims, balances, before, strongest, won, gains)
        for (episode, name), (*sums, known) in zip(self._owners, balances.tolist(), strict=True):
            if known:
                episode.accounts[name] = Account(*sums)
        for episode, left in zip(self._episodes, before.tolist(), strict=True):
            episode.lost_before = left
        return gains


def _contest(claims: Any, strongest: Floats, sharers: Floats) -> None:
    for claim in claims:
        for row in range(claim.begin, claim.end):
            cell = row, claim.inverter
            if claim.strength > strongest[cell]:
                strongest[cell], sharers[cell] = claim.strength, 0.0
            sharers[cell] += claim.strength == strongest[cell]


def _settle(
    claims: Any, balances: Any, before: Floats, strongest: Floats, won: Floats, gains: Floats
) -> None:
    """`before` is each episode's `lost_before`."""
    for claim in claims:
        balance = balances[claim.balance]
        for row in range(claim.begin, claim.end):
            cell = row, claim.inverter
            balance.known |= not np.isnan(won[cell])
            if claim.strength == strongest[cell] and not np.isnan(won[cell]):
                balance.doubtful += won[cell]
            if claim.recovering or not balance.known:
                continue
            balance.lost, balance.doubtful = balance.lost + balance.doubtful, 0.0
            if claim.is_open:
                balance.lost, before[claim.episode] = balance.lost + before[claim.episode], 0.0
                gains[cell] += max(balance.lost - balance.booked, 0.0)
                balance.booked = max(balance.lost, balance.booked)
