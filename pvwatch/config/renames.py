"""Translates the addresses that units had into those that they have, by `formerly`."""

from collections.abc import Iterator

from pvwatch.config.schema import Config
from pvwatch.config.tree import Labels, address, walk

_NAMING = ("site", "sensor", "inverter", "tracker", "string", "module")


def former_names(config: Config) -> Iterator[tuple[Labels, list[str]]]:
    for name, site in config.sites.items():
        yield {"site": name}, site.formerly
    for labels, unit in walk(config):
        yield labels, unit.formerly


class Renames:
    def __init__(self, config: Config) -> None:
        self._names = {
            (address(labels).rpartition("/")[0], old): list(labels.values())[-1]
            for labels, formerly in former_names(config)
            for old in formerly
        }

    def __bool__(self) -> bool:
        return bool(self._names)

    def address(self, old: str) -> str:
        """Also of a channel or a source, whose addresses begin with their unit's."""
        path: list[str] = []
        for name in old.split("/"):
            path.append(self._names.get(("/".join(path), name), name))
        return "/".join(path)

    def labels(self, old: Labels) -> Labels:
        keys = [key for key in _NAMING if key in old]
        names = self.address("/".join(old[key] for key in keys)).split("/")
        return old | dict(zip(keys, names, strict=False))
