"""Adds a replay's results to a store, beside whatever the daemon and other replays have left."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from pvwatch.config.schema import Config
from pvwatch.engine.results import Checkpoint, Evidence, Hours, Records, State
from pvwatch.engine.state import saved
from pvwatch.errors import Failure, InputError
from pvwatch.ingest.files import Stream
from pvwatch.replay.alerts import AlertMerger
from pvwatch.store import Command, Store, schema
from pvwatch.store.file import InUse, locked
from pvwatch.store.logbook import orders
from pvwatch.store.timeline import spans
from pvwatch.store.timeline.unit import Effect

# Of all inverters together, in one transaction: a running daemon waits for it, some tenths of a s.
HOURS_AT_ONCE = 2000


@contextmanager
def open_store(state_dir: Path, config: Config) -> Iterator[Store]:
    """Opens the store, as a guest if a running daemon holds it. A lock keeps other replays out."""
    with ExitStack() as stack:
        try:
            stack.enter_context(locked(state_dir / "replay.lock"))
            store = stack.enter_context(Store(state_dir))
        except OSError as error:
            raise Failure(
                f"Cannot open the store in {state_dir}: {error}. "
                "Check the directory's permissions and the free space."
            ) from error
        except InUse as error:
            if error.lock.name == "replay.lock":
                raise
            store = stack.enter_context(Store(state_dir, guest=True))
            if store.format < schema.FORMAT:
                raise InputError(
                    f"An older pvwatch is running on the store in {state_dir}. Restart it first."
                ) from None
        store.adopt(config)
        yield store


class Archive:
    """The part of a store that belongs to the sites of one stream."""

    def __init__(self, store: Store, stream: Stream, config: Config, now: float) -> None:
        self._store, self._stream = store, stream
        self._units = [f"{s}/{name}" for s in stream.sites for name in config.sites[s].inverters]
        self.effects: dict[str, Effect] = defaultdict(Effect)  # by inverter
        self._is_latest = not self._has_data_after(stream.end)
        live = store.load()
        self._daemons = live if live and not live.facts.get(saved.REPLAYED) else None
        of_all = [] if set(stream.sites) == set(config.sites) else stream.sites
        self.state, self._scope = self._state_before(of_all), of_all
        if stream.grid.step == 1:
            # A daemon goes on from the state of all sites. It must not be handed the future, nor
            # lose its own counters and what it has learned.
            takes_over = self._daemons is None or self.state is not None
            if not (store.holds and takes_over and stream.end <= now):
                self._scope = stream.sites
            if not store.holds or self.state is None:
                self.state = self._state_before(stream.sites)

    def commands(self) -> list[Command]:
        """The commands for these sites, if this replay holds the store and no data follows it."""
        waiting = self._store.commands() if self._is_latest and self._store.holds else []
        return [c for c in waiting if c.unit.partition("/")[0] in self._stream.sites]

    def add(self, records: Sequence[Records], evidence: Sequence[Evidence]) -> None:
        """Each hour must come with its minutes."""
        minutes = [one for one in records if not isinstance(one, Hours)]
        for hours in (one for one in records if isinstance(one, Hours)):
            own = [one for one in minutes if one.units == hours.units]
            rows = max(1, HOURS_AT_ONCE // len(hours.units))
            for first in range(0, len(hours.starts), rows):
                begin, last = hours.starts[first : first + rows][[0, -1]].tolist()
                during = begin, last + hours.period
                beside = [part for one in own if len((part := one.during(*during)).starts)]
                with self._store.writing() as timelines:
                    effects = timelines.fill(hours.during(*during), beside)
                for unit, effect in effects.items():
                    self.effects[unit].extend(effect)
        with self._store.transaction():
            self._store.put_evidence(evidence)

    def finish(self, checkpoint: Checkpoint, applied: Sequence[Command]) -> None:
        self.add(checkpoint.records, checkpoint.evidence)
        store, stream, state = self._store, self._stream, checkpoint.state
        written = {unit: spans.joined(self.effects[unit].written) for unit in self._units}
        with store.transaction():
            merger = AlertMerger(store, written, stream.start, stream.end, self._left_to_daemon())
            merger.merge(checkpoint.alerts, goes_on=self._is_latest and store.holds)
            if self.state is None or self._scope:
                state = replace(state, facts=state.facts | {saved.REPLAYED: True})
            if self._is_latest or self._may_teach():
                store.put_state(state, self._scope)
            store.drop_commands(applied)

    def _may_teach(self) -> bool:
        """Whether to keep what this replay has learned for the daemon: not if newer is stored."""
        if (self._stream.grid.step, self._scope) == (1, []):
            return False
        kept = self._store.load(self._stream.grid.step, self._scope)
        return kept is None or (saved.end_of(kept) or 0) <= self._stream.end

    def _left_to_daemon(self) -> set[str]:
        """The open alerts that only the daemon may close."""
        if not self._store.holds:
            return {alert.id for alert in self._store.alerts(only_open=True)}
        takes_over = (self._stream.grid.step, self._scope) == (1, [])
        return saved.open_alert_ids(self._daemons) if self._daemons and not takes_over else set()

    def _state_before(self, scope: list[str]) -> State | None:
        """The stored state, if it ends where the files begin, and nothing has been seen since."""
        grid = self._stream.grid
        state = self._store.load(grid.step, scope)
        if state is None or state.facts["grid"] != [grid.step, grid.origin]:
            return None
        end = saved.end_of(state)
        if end is not None and (end > self._stream.start or self._has_data_after(end)):
            return None
        # A false alarm goes on unseen, or the same evidence would raise it again.
        _, dismissed = orders(self._store.entries_in_force())
        still_open = {alert.id for alert in self._store.alerts(only_open=True)}
        return saved.keeping_open(state, still_open | dismissed)

    def _has_data_after(self, time: int) -> bool:
        with self._store.timelines() as timelines:
            return any(timelines.has_data_after(unit, time) for unit in self._units)
