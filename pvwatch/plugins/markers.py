"""Keeps a rule suspended after its hang has ended pvwatch, by a file in `state_dir`."""

from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from pvwatch.engine.rules.api import Rule

FOLDER = "suspended"
UNTIL = "It stays suspended until you reload pvwatch, or edit the rule's file and restart"


class Marker:
    """It holds a digest of the rule's source, so that it does not count for an edited one."""

    def __init__(self, state_dir: Path, rule: Rule) -> None:
        self._file = state_dir.absolute() / FOLDER / rule.name
        try:
            source = Path(rule.source).read_bytes()
        except OSError:  # a package's name and version
            source = rule.source.encode()
        self._digest = sha256(source).hexdigest()

    def to_leave(self) -> tuple[str, str]:
        return str(self._file), self._digest

    def is_left(self) -> bool:
        try:
            return self._file.read_bytes() == self._digest.encode()
        except OSError:
            return False


def remove_markers(state_dir: Path) -> None:
    for file in (state_dir / FOLDER).glob("*"):
        with suppress(OSError):  # the rule then stays suspended, and its alert says so
            file.unlink()
