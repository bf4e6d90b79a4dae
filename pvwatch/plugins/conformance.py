"""Checks that a detector copes with unknown input, night, any block cuts, and a restart."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import TypeVar

import numpy as np

from pvwatch.engine.alerts.lifecycle import CANNOT_TELL
from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Array, Floats, Grid, Samples
from pvwatch.engine.results import DetectorError
from pvwatch.engine.rules.api import Rule
from pvwatch.engine.rules.containment import Overdue
from pvwatch.engine.rules.detector import Detector, Judgement
from pvwatch.engine.rules.frame import Block, Frame, names_at
from pvwatch.plugins.deadline import within
from pvwatch.plugins.plant import Change, Plant
from pvwatch.plugins.sentry import LastWords

PATIENCE = 10.0  # s for one block of a plant of three inverters
CUTS = (0.02, 0.21, 0.4, 0.57, 0.83)  # shares of the scenario; a block of one step follows each
ABOUT_DATA = ("broker", "channel")  # levels whose rules exist to speak of missing readings

_SUMMER_MORNING = 1750500000  # 2025-06-21 10:00 UTC
_RANGES = {
    "mount_angle": (-60, 60),
    "soc": (0, 100),
    "temp_air": (-15, 45),
    "wind_speed": (0, 12),
    "v_ac": (190, 270),
    "f_ac": (47, 53),
}
_LARGEST_FACTORS = {"poa_global": 1.2, "temp_module": 1.6, "i_dc": 1.0, "v_dc": 1.0, "p_ac": 1.0}

_CUT = (
    "Its answer depends on how time is cut into blocks, and live a block is one step. Look back "
    "with frame.mean, min, max or ago, not along axis 0, and make the same calls for every block."
)
_RESTART = (
    "It answers differently after a restart. Keep what it remembers in the attributes of a class, "
    "or in the frame's windows."
)
_UNKNOWN = (
    "It gives an answer although every reading is unknown. List what it reads under `needs`, or "
    "return verdict(faulty, known=…)."
)
_CHANGED = "It changes the frame's arrays or its options, which others share. Work on a copy."

T = TypeVar("T")


@dataclass(frozen=True)
class Flaw:
    rule: str
    message: str = ""
    error: BaseException | None = None


@dataclass
class _Run:
    """A supervisor that notes what each detector answers."""

    watch_inputs: bool = False
    last_words: Mapping[str, LastWords] = field(default_factory=dict)  # by rule
    answers: dict[tuple[str, str], list[Array]] = field(default_factory=dict)
    flaws: list[Flaw] = field(default_factory=list)
    fired: set[str] = field(default_factory=set)

    def __call__(self, detector: Detector, block: Block, errors: list[DetectorError]) -> Judgement:
        name = detector.rule.name
        before = deepcopy(_inputs(detector, block)) if self.watch_inputs else None
        judge = partial(detector.judge, block, errors, in_full=True)
        if not (judged := self.guard(detector, "judging", judge)):
            return detector.cannot_tell(block)
        if before and not _same(before, _inputs(detector, block)):
            self.flaws.append(Flaw(name, _CHANGED))
        self.answers.setdefault((name, detector.key), []).append(judged.verdicts.copy())
        return judged

    def guard(self, detector: Detector, _task: str, work: Callable[[], T]) -> T | None:
        name = detector.rule.name
        try:
            return None if self.hung(name) else within(PATIENCE, work, self.last_words.get(name))
        except Overdue as error:
            self.flaws.append(Flaw(name, error=error))
            return None

    def hung(self, name: str) -> bool:
        return any(flaw.rule == name and isinstance(flaw.error, Overdue) for flaw in self.flaws)

    def differing(self, other: "_Run") -> set[str]:
        mine, theirs = ({k: np.concatenate(v) for k, v in r.answers.items()} for r in (self, other))
        differ = {key[0] for key in mine if not np.array_equal(mine[key], theirs.get(key, []))}
        return differ - {flaw.rule for flaw in (*self.flaws, *other.flaws) if flaw.error}


def restless(extra_channels: Collection[str] = (), equipped: bool = False) -> Plant:
    """Four hours in which every channel jumps about, so that most thresholds are crossed."""
    plant = Plant(_SUMMER_MORNING, 4 * 3600, Grid(60), 3, 2, 2, dict.fromkeys(extra_channels, 1.0))
    plant.equipped = equipped
    random, steps = np.random.default_rng(0), len(plant.seconds)

    def jumps(low: float, high: float) -> Floats:
        return random.uniform(low, high, steps)[np.cumsum(random.random(steps) < 0.25)]

    for unit, channel in plant.sources:
        factor, shift = np.zeros(steps), np.zeros(steps)
        if channel in _RANGES:
            shift = jumps(*_RANGES[channel])
        elif channel in extra_channels:
            shift = 10 ** jumps(-2, 4)
        elif channel in _LARGEST_FACTORS:
            factor = np.where(jumps(0, 1) < 0.6, 1.0, jumps(0, _LARGEST_FACTORS[channel]))
        else:
            continue
        plant.changes.append(
            Change(channel, (unit,), 0, np.inf, False, partial(_moved, factor, shift))
        )
    return plant


def _moved(factor: Floats, shift: Floats, old: Floats, _seconds: Floats) -> Floats:
    return old * factor + shift


def flaws_over_time(
    rules: Sequence[Rule], plant: Plant, last_words: Mapping[str, LastWords] | None = None
) -> Iterator[Flaw]:
    samples = plant.samples()
    cuts = {int(share * len(samples)) + n for share in CUTS for n in (0, 1)}
    whole = _run(rules, plant, samples, last_words=last_words)
    rules = [rule for rule in rules if not whole.hung(rule.name)]  # one wait is enough
    cut = _run(rules, plant, samples, cuts, last_words=last_words)
    restarted = _run(rules, plant, samples, cuts, restart=True, last_words=last_words)
    yield from (*whole.flaws, *cut.flaws, *restarted.flaws)
    yield from (Flaw(name, _CUT) for name in sorted(whole.differing(cut)))
    yield from (Flaw(name, _RESTART) for name in sorted(cut.differing(restarted)))


def flaws_at_the_edges(rule: Rule, plant: Plant) -> Iterator[Flaw]:
    samples = plant.samples()
    yield from _run([rule], plant, samples, watch_inputs=True).flaws

    blank = replace(samples, values=np.full(samples.values.shape, np.nan))
    unknown = _run([rule], plant, blank)
    yield from unknown.flaws
    for (_, key), answers in unknown.answers.items():
        if key.split("@")[1] not in ABOUT_DATA and (np.concatenate(answers) != CANNOT_TELL).any():
            yield Flaw(rule.name, _UNKNOWN)

    dark = plant.at_night()
    night = _run([rule], dark, dark.samples())
    yield from night.flaws
    if night.fired:
        yield Flaw(rule.name, "It fires in a healthy night. Add `only_if=lambda f: f.yr > 0.1`.")


def _run(
    rules: Sequence[Rule],
    plant: Plant,
    samples: Samples,
    cuts: Collection[int] = (),
    *,
    restart: bool = False,
    watch_inputs: bool = False,
    last_words: Mapping[str, LastWords] | None = None,
) -> _Run:
    run, config = _Run(watch_inputs, last_words or {}), plant.config()
    engine = Engine(config, rules, plant.grid, records=False)
    for begin, end in pairwise(sorted({0, *cuts, len(samples)})):
        engine.supervise(run, run.guard)
        outcome = engine.process(samples.cut(begin, end))
        run.flaws += [Flaw(failure.detector, error=failure.error) for failure in outcome.errors]
        run.fired |= {transition.alert.name for transition in outcome.transitions}
        state = engine.checkpoint().state
        if restart and end - begin > 1:
            engine = Engine(config, rules, plant.grid, state, records=False)
    return run


def _inputs(detector: Detector, block: Block) -> list[object]:
    frame = Frame(block, detector.check.level, "conformance")
    names = names_at(block.quantities.fleet, frame.level)
    return [repr(detector.settings), *(np.asarray(getattr(frame, name)) for name in names)]


def _same(before: list[object], after: list[object]) -> bool:
    try:
        np.testing.assert_equal(before, after)
    except AssertionError:
        return False
    return True
