"""Times the detectors, logs their failures, and suspends a plug-in that holds the others up."""

import time
import traceback
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Sequence

import structlog

from pvwatch.engine.detector import Detector, Judgement
from pvwatch.engine.frame import Block
from pvwatch.engine.results import DetectorError, Notice
from pvwatch.engine.rules import BUILT_IN_SOURCE, Rule
from pvwatch.plugins.deadline import Overdue, deadline

# Half of the recent blocks: more than a busy machine or a garbage collection explains.
OVERRUNS, OF_LAST = 10, 20
HANG = 10.0  # s beyond its budget, after which a rule is broken off; the broker's wait is longer
MAX_TRACEBACKS = 10  # for one detector

log = structlog.get_logger()


class Warden:
    def __init__(
        self, rules: Sequence[Rule], budget: float, clock: Callable[[], float] = time.perf_counter
    ) -> None:
        """`budget` is the seconds that a plug-in may take for each step."""
        self.errors = Counter({rule.name: 0 for rule in rules})
        self.seconds = {rule.name: 0.0 for rule in rules}
        self._budget, self._clock = budget, clock
        self._overran: dict[str, deque[bool]] = defaultdict(lambda: deque(maxlen=OF_LAST))
        self._suspended: dict[str, str] = {}  # the reason, by name
        self._logged: dict[str, set[object]] = defaultdict(set)

    def __call__(self, detector: Detector, block: Block, errors: list[DetectorError]) -> Judgement:
        name, began = detector.rule.name, self._clock()
        if name in self._suspended:
            return detector.cannot_tell(block)
        try:
            if detector.rule.source == BUILT_IN_SOURCE:
                return detector.judge(block, errors)
            return self._within_budget(detector, block, errors)
        finally:
            self.seconds[name] += self._clock() - began

    def count_on_from(self, old: "Warden") -> None:
        """A reload lifts the suspensions, but resets no counter."""
        for name in self.seconds.keys() & old.seconds.keys():
            self.errors[name], self.seconds[name] = old.errors[name], old.seconds[name]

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

    def notices(self) -> list[Notice]:
        advice = "Make it faster or raise rule_budget, then reload pvwatch"
        return [
            Notice("RuleSuspended", "warning", {"detector": name}, f"{name} {reason}. {advice}")
            for name, reason in self._suspended.items()
        ]

    def _within_budget(
        self, detector: Detector, block: Block, errors: list[DetectorError]
    ) -> Judgement:
        name, began = detector.rule.name, self._clock()
        allowed = self._budget * len(block.quantities)
        try:
            with deadline(allowed + HANG):
                judged = detector.judge(block, errors)
        except Overdue as error:
            errors.append(DetectorError(name, error))
            self._suspended[name] = f"is suspended: {error}"
            return detector.cannot_tell(block)
        overran = self._overran[detector.key]
        overran.append(self._clock() - began > allowed)
        if sum(overran) >= OVERRUNS:
            self._suspended[name] = f"is suspended: it keeps taking over {self._budget:g} s a step"
        return judged
