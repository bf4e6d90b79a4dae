"""Names the series that a function gives to the frame, so that each keeps one meaning.

A name is like `HotModule@inverter~py3.11-1f0c(('rise', 15.0),)#2`: its owner, the revision of the
owner's code, the options, and the number of the call.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

from pvwatch.engine.state.memory import Memory
from pvwatch.engine.state.revision import DIGEST, OF_THIS_PYTHON, revision_of

_REVISIONS: WeakKeyDictionary[Callable[..., Any], str] = WeakKeyDictionary()


@dataclass
class Caller:
    """Tells a function's series apart by the order in which it gives them."""

    name: str
    calls: int = 0
    closures: int = 0

    def next_series(self) -> str:
        self.calls += 1
        return f"{self.name}#{self.calls}"

    def of_shared(self, function: Callable[..., Any], memory: Memory) -> "Caller":
        """The caller that a function behind `frame.shared` runs as."""
        module, name = (str(getattr(function, key, "")) for key in ("__module__", "__qualname__"))
        short = f"{module.rpartition('.')[2]}.{name}"
        if getattr(function, "__globals__", {}).get(name) is not function:
            # Closures, lambdas and methods have no name to themselves, so they belong to the asker.
            self.closures += 1
            owner, revision = f"{self.name}#shared{self.closures}", ""
        elif module.startswith("pvwatch."):
            return Caller(short)
        else:
            if function not in _REVISIONS:
                _REVISIONS[function] = revision_of(function)
            owner, revision = f"{module}.{name}", _REVISIONS[function]
        if (own := owner + revision) not in memory.claimed:
            memory.claimed.add(own)
            old = f"{short}#"  # format 1 has the short name for all of them
            memory.rename(lambda n: f"{own}#{n.removeprefix(old)}" if n.startswith(old) else n)
            take_over(memory, owner, revision, {"#": f"{own}#"})
        return Caller(own)


def take_over(memory: Memory, owner: str, revision: str, heirs: Mapping[str, str]) -> None:
    """Keeps those of the owner's saved series that still mean the same, and drops the others.

    `heirs` maps what follows the owner and its revision in a saved name to the new name's start.
    """
    pattern = re.compile(rf"{re.escape(owner)}(~[\w.-]+)?([(#].*)", re.DOTALL)

    def renamed(name: str) -> str | None:
        if not (match := pattern.fullmatch(name)):
            return name
        saved, rest = match.groups("")
        # Format 1 has no digests, and another Python's cannot be compared. Edits are the rare case.
        unknown = not saved or (saved.startswith(DIGEST) and not saved.startswith(OF_THIS_PYTHON))
        if saved != revision and not unknown:
            return None
        start = next((start for start in heirs if rest.startswith(start)), None)
        return None if start is None else heirs[start] + rest.removeprefix(start)

    memory.rename(renamed)
