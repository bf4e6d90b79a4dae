"""Times the detectors, logs their failures, and suspends a plug-in that holds the others up."""

import time
import traceback
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypeVar

import structlog

from pvwatch.engine.results import DetectorError, Notice
from pvwatch.engine.rules.api import BUILT_IN_SOURCE, Rule
from pvwatch.engine.rules.containment import Overdue
from pvwatch.engine.rules.detector import Detector, Judgement
from pvwatch.engine.rules.frame import Block
from pvwatch.engine.rules.instances import Overgrown
from pvwatch.plugins import configured
from pvwatch.plugins.deadline import within
from pvwatch.plugins.markers import UNTIL, Marker, remove_markers
from pvwatch.plugins.sentry import LastWords

# Half of the recent blocks: more than a busy machine or a garbage collection explains.
OVERRUNS, OF_LAST = 10, 20
HANG = 10.0  # s beyond its budget, after which a rule is broken off; the broker's wait is longer
# s of budget for a backlog. Beyond it, systemd or Ray would restart us first, and name no rule.
LONGEST = 40.0
MAX_TRACEBACKS = 10  # for one detector
FASTER = "Make it faster or raise rule_budget, then reload pvwatch"

T = TypeVar("T")

log = structlog.get_logger()


class RuleSupervisor:
    def __init__(
        self,
        rules: Sequence[Rule],
        budget: float,
        clock: Callable[[], float] = time.perf_counter,
        state_dir: Path | None = None,
    ) -> None:
        """`budget` is the seconds that a plug-in may take for each step.

        With a `state_dir` to note it in, a hang that cannot be broken off ends the process.
        """
        self.errors = Counter({rule.name: 0 for rule in rules})
        self.seconds = {rule.name: 0.0 for rule in rules}
        self._budget, self._clock, self._state_dir = budget, clock, state_dir
        self._markers = {
            rule.name: Marker(state_dir, rule)
            for rule in rules
            if state_dir and rule.source not in (BUILT_IN_SOURCE, configured.SOURCE)
        }
        self._steps: Counter[str] = Counter()  # by detector
        # By detector and task: the steps when it was last done, and whether it took too long.
        self._done_at: Counter[tuple[str, str]] = Counter()
        self._overran: dict[tuple[str, str], deque[bool]] = defaultdict(
            lambda: deque(maxlen=OF_LAST)
        )
        self._suspended: dict[str, str] = {}  # the reason and the fix, by name
        self._logged: dict[str, set[object]] = defaultdict(set)

    def __call__(self, detector: Detector, block: Block, errors: list[DetectorError]) -> Judgement:
        name, steps = detector.rule.name, len(block.quantities)
        if not self._steps[detector.key] and name in self._markers:
            self._heed(name, self._markers[name])
        self._steps[detector.key] += steps
        judged = self.guard(detector, "judging", lambda: detector.judge(block, errors), steps)
        return judged or detector.cannot_tell(block)

    def guard(
        self, detector: Detector, task: str, work: Callable[[], T], steps: int = 1
    ) -> T | None:
        """All of a rule's code runs through here. None if it is withheld or broken off."""
        name, began = detector.rule.name, self._clock()
        if name in self._suspended:
            return None
        try:
            if detector.rule.source == BUILT_IN_SOURCE:
                return work()
            return self._within_budget(detector, task, work, steps)
        finally:
            self.seconds[name] += self._clock() - began

    def count_on_from(self, old: "RuleSupervisor") -> None:
        """A reload lifts the suspensions, but resets no counter."""
        for name in self.seconds.keys() & old.seconds.keys():
            self.errors[name], self.seconds[name] = old.errors[name], old.seconds[name]
        if self._state_dir:
            remove_markers(self._state_dir)

    def note(self, errors: Iterable[DetectorError]) -> None:
        """A broken rule raises every second, so each place that it raises at is logged once."""
        for failure in errors:
            self.errors[failure.detector] += 1
            steps = traceback.walk_tb(failure.error.__traceback__)
            place = type(failure.error), *((frame.f_code, line) for frame, line in steps)
            logged = self._logged[failure.detector]
            if place not in logged and len(logged) < MAX_TRACEBACKS:
                logged.add(place)
                log.error("detector_failed", detector=failure.detector, exc_info=failure.error)
            if isinstance(failure.error, Overgrown):
                self._suspend(failure.detector, f"{failure.error}, then reload pvwatch")

    def notices(self) -> list[Notice]:
        return [
            Notice("RuleSuspended", "warning", {"detector": name}, f"{name} is suspended: {reason}")
            for name, reason in self._suspended.items()
        ]

    def _within_budget(
        self, detector: Detector, task: str, work: Callable[[], T], steps: int
    ) -> T | None:
        name, key = detector.rule.name, (detector.key, task)
        # A task that is not done at every step has the budget of all steps since the last time.
        allowed = self._budget * (self._steps[detector.key] - self._done_at[key])
        self._done_at[key] = self._steps[detector.key]

        def timed() -> T:
            began = self._clock()
            result = work()
            self._overran[key].append(self._clock() - began > allowed)
            return result

        limit = min(self._budget * steps, LONGEST) + HANG
        try:
            result = within(limit, timed, self._last_words(name, task))
        except (Overdue, KeyboardInterrupt) as error:  # an actor has no handler for Ctrl-C
            self.note([DetectorError(name, error)])
            if isinstance(error, Overdue):
                self._suspend(name, f"{error} of {task}. {FASTER}")
            return None
        if sum(self._overran[key]) >= OVERRUNS:
            self._suspend(name, f"{task} keeps taking over {self._budget:g} s a step. {FASTER}")
        return result

    def _last_words(self, name: str, task: str) -> LastWords | None:
        if name not in self._markers:
            return None
        note = f"It hangs in {task} and cannot be broken off, so pvwatch exits. {UNTIL}."
        entry = {"event": "rule_hung", "detector": name, "note": note}
        return LastWords(entry, self._markers[name].to_leave())

    def _heed(self, name: str, marker: Marker) -> None:
        if marker.is_left():
            self._suspend(name, f"it hung and could not be broken off, so pvwatch exited. {UNTIL}")

    def _suspend(self, name: str, reason: str) -> None:
        if name not in self._suspended:
            self._suspended[name] = reason
            log.error("rule_suspended", detector=name, reason=reason)
