"""What became of the rows of the files."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from pvwatch.engine.input.samples import Ints

MAX_EXAMPLES = 5  # enough to find the trouble in the file


@dataclass
class Tally:
    count: int = 0
    examples: list[str] = field(default_factory=list)  # file:line

    def add(self, path: Path, lines: Sequence[int] | Ints) -> None:
        self.count += len(lines)
        self.examples += [f"{path}:{line}" for line in lines[: MAX_EXAMPLES - len(self.examples)]]


@dataclass
class Report:
    rows: int = 0  # that were used; skipped rows come on top
    skips: dict[str, Tally] = field(default_factory=dict)  # by reason
    missing: Counter[str] = field(default_factory=Counter)  # by channel, as lab/inv1/p_ac
    not_numbers: dict[str, Tally] = field(default_factory=dict)  # by column; part of `missing`
    notes: list[str] = field(default_factory=list)  # on whole files
    start: int | None = None  # Unix time at which the first row's step starts
    end: int | None = None  # and at which the last one's ends

    @property
    def skipped(self) -> int:
        return sum(tally.count for tally in self.skips.values())

    def skip(self, reason: str, path: Path, lines: Sequence[int] | Ints) -> None:
        if len(lines):
            self.skips.setdefault(reason, Tally()).add(path, lines)

    def as_json(self) -> dict[str, Any]:
        return {
            "rows": self.rows,
            "skipped": self.skipped,
            "skipped_by_reason": {reason: vars(tally) for reason, tally in self.skips.items()},
            "missing": dict(self.missing),
            "not_numbers": {column: vars(tally) for column, tally in self.not_numbers.items()},
            "notes": self.notes,
            "start": _iso(self.start),
            "end": _iso(self.end),
        }

    def lines(self) -> list[str]:
        """The same for people: a summary, then a line for each kind of trouble."""
        span = f"from {_iso(self.start)} to {_iso(self.end)}"
        lines = [f"Read {self.rows:,} rows {span}; skipped {self.skipped:,}."]
        lines += [f"Skipped, {reason}: {_listed(tally)}" for reason, tally in self.skips.items()]
        lines += [f"Not a number in '{name}': {_listed(t)}" for name, t in self.not_numbers.items()]
        if gaps := [f"{name} {count:,}" for name, count in self.missing.most_common() if count]:
            more = ", …" if len(gaps) > MAX_EXAMPLES else ""
            lines.append(f"Missing values: {', '.join(gaps[:MAX_EXAMPLES])}{more}")
        return lines + self.notes


def _listed(tally: Tally) -> str:
    more = ", …" if tally.count > len(tally.examples) else ""
    return f"{tally.count:,} ({', '.join(tally.examples)}{more})"


def _iso(time: int | None) -> str | None:
    return None if time is None else f"{datetime.fromtimestamp(time, UTC):%Y-%m-%dT%H:%M:%SZ}"
