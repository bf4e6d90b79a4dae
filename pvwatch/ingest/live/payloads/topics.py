"""Matches topics against many MQTT filters at once."""

from collections.abc import Iterable
from typing import Any

from paho.mqtt.matcher import MQTTMatcher


class Filters:
    def __init__(self, filters: Iterable[str]) -> None:
        self._matcher: Any = MQTTMatcher()  # type: ignore[no-untyped-call]
        for text in filters:
            self._matcher[text] = text

    def matching(self, topic: str) -> list[str]:
        """The filters that match a topic. Given a filter, those that match all that it does."""
        found: set[str] = set(self._matcher.iter_match(topic))
        if topic.rpartition("/")[2] == "#":
            # paho takes this `#` for one level, but only a `#` at its level or above covers it.
            found = {f for f in found if f.endswith("#") and f.count("/") <= topic.count("/")}
        return sorted(found)
