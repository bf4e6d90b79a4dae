"""Takes the commands that wait in the store to the engine, each once, and the logbook."""

from collections.abc import Collection, Sequence

import structlog

from pvwatch.engine.core import Engine
from pvwatch.store import Command, Entry
from pvwatch.store.logbook import orders

log = structlog.get_logger()


class Requests:
    def __init__(
        self, engine: Engine, waiting: Sequence[Command], logbook: Sequence[Entry]
    ) -> None:
        self.waiting, self.logbook = waiting, logbook  # as last read from the store
        self._heeded: Sequence[Entry] = []
        self.applied: frozenset[Command] = frozenset()  # in the engine, and not yet committed
        self._engine = engine
        self._heed()  # at once, so that what was dismissed meanwhile is not announced again

    def apply(self) -> bool:
        """Applies the waiting commands, and says whether there were any.

        The engine must take a step before the next checkpoint, because that step closes the alerts.
        """
        new = [command for command in self.waiting if command not in self.applied]
        fleet = self._engine.fleet
        for command in new:
            if any(command.unit in fleet[k].addresses for k in ("site", "sensor", "inverter")):
                self._engine.accept(command.unit)
                log.info("accepted", unit=command.unit)
            else:
                fix = "This daemon's config lacks the unit. Reload it, and accept again."
                log.warning("accept_ignored", unit=command.unit, fix=fix)
        self.applied = self.applied.union(new)
        return self._heed() or bool(new)

    def committed(self, done: Collection[Command], waiting: Sequence[Command]) -> None:
        self.applied, self.waiting = self.applied.difference(done), waiting

    def _heed(self) -> bool:
        """Says whether the logbook has changed."""
        changed = self.logbook is not self._heeded and self.logbook != self._heeded
        if changed:
            self._engine.heed(*orders(self.logbook))
        self._heeded = self.logbook
        return changed
