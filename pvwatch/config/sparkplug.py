"""The parts of a Sparkplug B topic."""

import re
from typing import NamedTuple

# A bridge may put levels of its own in front.
_TOPIC = re.compile(r"((?:[^+#]*/)?spBv1\.0/[^/+#]+)/([A-Z]+|\+)/([^/+#]+)(?:/([^/+#]+))?")


class Address(NamedTuple):
    group: str  # with the levels before it
    kind: str
    node: str
    device: str | None

    @property
    def node_filter(self) -> str:
        """All messages of the node, since one sequence numbers them all."""
        return f"{self.group}/+/{self.node}/#"


def parse_address(topic: str) -> Address | None:
    found = _TOPIC.fullmatch(topic)
    return Address(*found.groups()) if found else None
