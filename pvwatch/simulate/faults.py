"""The faults that can be put into a simulation."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from pvwatch.durations import seconds as parse_duration
from pvwatch.errors import InputError
from pvwatch.simulate.choices import require
from pvwatch.simulate.plant import Inverter, Site
from pvwatch.simulate.signals import Flags, Floats

LEVELS = ("inverter", "string", "module")


@dataclass(frozen=True)
class Kind:
    level: str  # of the unit that it strikes
    size: float  # the default
    meaning: str  # of the size
    largest: float = 1.0


KINDS = {
    "trip": Kind("inverter", 1.0, "share of the AC power lost"),
    "open_string": Kind("string", 1.0, "always 1"),
    "stuck_high": Kind("inverter", 0.25, "share of the DC power lost at the start"),
    "stuck_low": Kind("inverter", 0.25, "share of the DC power lost at the start"),
    "hunting": Kind("inverter", 0.4, "share of the DC power lost at the turning points"),
    "shorted_modules": Kind("string", 2, "number of modules", largest=math.inf),
    "series_resistance": Kind("string", 4.0, "ohms", largest=1000),
    "shaded_cell": Kind("module", 0.25, "share of the cell's light lost"),
    "uniform_loss": Kind("inverter", 0.03, "share of the light lost"),
    "low_efficiency": Kind("inverter", 0.06, "share of the AC power lost", largest=0.9),
    "snow": Kind("inverter", 0.97, "share of the light lost"),
}
# These need an inverter with a mount, whereas any plant can have the others.
MOUNT_KINDS = {
    "row_stuck": Kind("inverter", 1.0, "always 1"),
    "rows_stowed": Kind("inverter", 1.0, "always 1"),
}
ALL_KINDS = KINDS | MOUNT_KINDS
ALL_ROWS = "all"  # as the unit of a mount's fault


@dataclass(frozen=True)
class Fault:
    kind: str
    unit: str  # within the site: inv1, inv1/s2 or inv1/s2/m3, as the kind's level asks
    start: float  # s after the start of the simulation
    end: float = math.inf
    size: float | None = None  # see KINDS

    def __post_init__(self) -> None:
        require("fault", self.kind, ALL_KINDS)
        kind = ALL_KINDS[self.kind]
        depth = LEVELS.index(kind.level) + 1
        if len(self.path) != depth:
            example = "/".join(("inv1", "s1", "m1")[:depth])
            raise InputError(f"{self.kind} needs a unit such as {example}, not '{self.unit}'.")
        if not 0 <= self.start < self.end:
            raise InputError(f"{self.kind} must start at 0 s or later, and end after its start.")
        if not 0 < self.amount <= kind.largest or (kind.meaning == "always 1" and self.amount != 1):
            limit = "" if math.isinf(kind.largest) else f" and at most {kind.largest:g}"
            raise InputError(
                f"The size of {self.kind} ({kind.meaning}) must be above 0{limit}, "
                f"not {self.amount:g}."
            )

    @property
    def path(self) -> list[str]:
        return self.unit.split("/")

    @property
    def amount(self) -> float:
        """The size, or the kind's default."""
        return ALL_KINDS[self.kind].size if self.size is None else self.size

    def active(self, seconds: Floats) -> Flags:
        return (seconds >= self.start) & (seconds < self.end)


def of_kind(faults: Iterable[Fault], *kinds: str) -> list[Fault]:
    return [fault for fault in faults if fault.kind in kinds]


def parse_fault(text: str) -> Fault:
    """A fault from KIND:UNIT:START[:LENGTH[:SIZE]]. With no length it lasts to the end."""
    parts = text.split(":")
    usage = "Write it as KIND:UNIT:START[:LENGTH[:SIZE]], such as trip:inv1:11h42m:30m."
    if not 3 <= len(parts) <= 5:
        raise InputError(f"Cannot read the fault '{text}'. {usage}")
    kind, unit, start, length, size = [*parts, "", ""][:5]
    try:
        begins = parse_duration(start)
        ends = begins + parse_duration(length) if length else math.inf
        return Fault(kind, unit, begins, ends, float(size) if size else None)
    except ValueError as error:
        raise InputError(f"Cannot read the fault '{text}': {error}. {usage}") from error


def row_by_row(faults: Sequence[Fault], site: Site) -> list[Fault]:
    """The faults, with each that strikes all rows turned into one for each row."""
    single = []
    for fault in faults:
        if fault.kind in MOUNT_KINDS and fault.unit == ALL_ROWS:
            if not site.rows:
                raise InputError(f"{fault.kind} needs an inverter with a mount.")
            single += [replace(fault, unit=row) for row in site.rows]
        else:
            single.append(fault)
    return single


def check_faults(faults: Sequence[Fault], site: Site, duration: float) -> None:
    """Refuse faults that miss the site or the simulated time."""
    inverters: dict[str, Inverter] = {inverter.name: inverter for inverter in site.inverters}
    for fault in faults:
        require("inverter", fault.path[0], inverters)
        inverter = inverters[fault.path[0]]
        below = (inverter.strings, inverter.modules)
        for level, name, choices in zip(LEVELS[1:], fault.path[1:], below, strict=False):
            require(level, name, choices)
        if fault.kind in MOUNT_KINDS and not inverter.mount:
            raise InputError(f"{fault.kind} needs an inverter with a mount.")
        if fault.kind == "shorted_modules" and fault.amount not in range(len(inverter.modules)):
            raise InputError(
                f"{fault.unit} has {len(inverter.modules)} modules: short a whole number of them, "
                "and leave at least one."
            )
        if fault.start >= duration:
            raise InputError(
                f"{fault.kind} starts after {fault.start:g} s, but the simulation ends "
                f"after {duration:g} s. Start it earlier, or simulate longer."
            )
