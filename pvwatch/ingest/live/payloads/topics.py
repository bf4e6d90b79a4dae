"""Matches topics against many MQTT filters at once."""

from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass(slots=True)
class _Level:
    below: dict[str, "_Level"] = field(default_factory=dict)
    filter: str | None = None  # the one that ends here


class Filters:
    """A tree by topic level, so that a match costs the same however many filters there are."""

    def __init__(self, filters: Iterable[str]) -> None:
        self._root = _Level()
        for text in filters:
            level = self._root
            for name in text.split("/"):
                level = level.below.setdefault(name, _Level())
            level.filter = text

    def matching(self, topic: str) -> list[str]:
        """The filters that match a topic; given a filter, those that match all that it does."""
        found: list[_Level] = []
        reached = [self._root]
        for depth, name in enumerate(topic.split("/")):
            names = {name} - {"#"}
            if depth or not name.startswith("$"):  # wildcards do not reach the broker's own topics
                found += [level.below["#"] for level in reached if "#" in level.below]
                if name != "#":
                    names.add("+")
            reached = [level.below[key] for level in reached for key in names if key in level.below]
            if not reached:
                break
        found += reached
        found += [level.below["#"] for level in reached if "#" in level.below]  # a/# matches a
        return sorted(level.filter for level in found if level.filter is not None)
