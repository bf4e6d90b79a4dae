"""Sorts a topic's sources, so that each message is parsed once, and each stamp."""

from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, tzinfo
from functools import lru_cache
from itertools import product

from pvwatch.config.jsonpath import WHOLE_MESSAGE
from pvwatch.config.schema import zone
from pvwatch.config.tree import Source
from pvwatch.ingest.live.payloads.documents import Steps, compile_path, pick
from pvwatch.ingest.live.payloads.fields import Reader, reader_for
from pvwatch.ingest.live.payloads.stamps import Timing

Field = tuple[Steps, Reader]


@dataclass(eq=False, slots=True)
class Group:
    """Fields that come from the same records, and share their stamp."""

    time: Steps | None
    timing: Timing
    sources: list[Source] = field(default_factory=list)
    # These two are all that an ordinary message needs of each source. They are kept compact,
    # because a large fleet's decoding waits mostly for the memory.
    fields: list[Field] = field(default_factory=list)
    indices: "array[int]" = field(default_factory=lambda: array("q"))

    def add(self, source: Source) -> None:
        self.sources.append(source)
        self.fields.append(_field(source.spec.path or "", reader_for(source)))
        self.indices.append(source.index)


@lru_cache(maxsize=1024)
def _field(path: str, read: Reader) -> Field:
    return compile_path(path), read


@dataclass(slots=True)
class Layout:
    """The groups that split a message in the same way."""

    form: str | None
    batch: Steps | None
    groups: list[Group] = field(default_factory=list)
    # By the paths of `where` and then its values, since a whole fleet may share one topic.
    chosen: dict[tuple[Steps, ...], dict[tuple[str | None, ...], list[Group]]] = field(
        default_factory=dict
    )
    plain: bool = True  # whether a JSON object is one record, which every group wants

    def share_out(self, records: Sequence[object]) -> dict[Group, list[object]]:
        found: dict[Group, list[object]] = {}
        for paths, groups in self.chosen.items():
            for record in records:
                for group in groups.get(tuple(_spelled(pick(record, p)) for p in paths), ()):
                    found.setdefault(group, []).append(record)
        return found


def layouts(sources: Iterable[Source], zones: Mapping[str, tzinfo]) -> list[Layout]:
    """Groups sources that have a `path` by how their messages are split and stamped."""
    found: dict[object, Layout] = {}
    groups: dict[object, Group] = {}
    for source in sources:
        spec, timing = source.spec, timing_of(source, zones)
        where = {path: tuple(dict.fromkeys(spec.where[path])) for path in sorted(spec.where)}
        key = (spec.format, spec.batch, *where.items(), spec.time, timing)
        if key not in groups:
            group = groups[key] = Group(compile_path(spec.time) if spec.time else None, timing)
            layout = found.setdefault(key[:2], Layout(spec.format, _batch_steps(spec.batch)))
            layout.groups.append(group)
            layout.plain &= not (where or spec.batch or spec.format == "csijson")
            by_values = layout.chosen.setdefault(tuple(map(compile_path, where)), {})
            for values in product(*where.values()):
                by_values.setdefault(values, []).append(group)
        groups[key].add(source)
    return list(found.values())


def answers_to(sources: Iterable[Source]) -> Iterator[Source]:
    """A second way to each source whose device answers a keep-alive on a topic of its own."""
    for source in sources:
        alive, path = source.spec.keep_alive, source.spec.path
        if alive is None or alive.answer_topic is None:
            continue
        omitted = f"{alive.answer_omits}." if alive.answer_omits else ""
        if (path or "").startswith(omitted):
            # An answer tells the present value, so it needs no stamp.
            keys = {"topic": alive.answer_topic, "path": path and path.removeprefix(omitted)}
            yield replace(source, spec=source.spec.model_copy(update=keys | {"time": None}))


def timing_of(source: Source, zones: Mapping[str, tzinfo]) -> Timing:
    spec = source.spec
    own_zone = zone(spec.timezone) if spec.timezone else zones.get(source.labels["site"], UTC)
    return Timing(own_zone, spec.time_format, spec.time_unit, spec.clock)


def _batch_steps(batch: str | None) -> Steps | None:
    return None if batch is None else () if batch == WHOLE_MESSAGE else compile_path(batch)


def _spelled(value: object) -> str | None:
    """The value as text, spelled as it would be under `where` in the config."""
    if type(value) is str:
        return value
    return str(value).lower().removesuffix(".0") if isinstance(value, int | float) else None
