"""What `check --live` found, for a terminal."""

import math
from itertools import chain

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Column, Table

from pvwatch.config.channels import BASE_UNITS, STATUS_WORDS
from pvwatch.config.tree import Source, address
from pvwatch.discover.hints import source_hints
from pvwatch.discover.sizes import size_hints
from pvwatch.discover.watch import Heard, Watch
from pvwatch.discover.words import counted, figure, span, visible
from pvwatch.phrases import some_of

MAX_ROWS = 300  # beyond this nobody reads on; those in trouble are kept
MAX_HINTED = 40  # sources; the search for a similar topic is slow, and a fleet's errors repeat
MAX_NAMED = 4  # channels that a hint names; the others that share it are counted
UNKNOWN = "–"
_SILENCE = (
    "Where nothing came, the device may be off, or send rarely: try a longer --duration. "
    "`pvwatch discover` lists the topics that this user may read."
)


def print_report(out: Console, watch: Watch, listened: float, now: float) -> None:
    sizes = list(size_hints(watch))
    odd = {source.index for source, _ in sizes}
    troubled = {s.index for s in watch.sources if s.index in odd or watch.heard[s.index].troubled}
    by_need = sorted(watch.sources, key=lambda source: source.index not in troubled)

    out.print(f"\nHeard {counted(watch.received, 'message')} in {span(listened)}.\n")
    out.print(_channels(watch, sorted(by_need[:MAX_ROWS], key=lambda s: s.index), now))
    if len(by_need) > MAX_ROWS:
        out.print(f"and {counted(len(by_need) - MAX_ROWS, 'other source')}")
    out.print()
    out.print(_lateness(watch))

    looked_at = [source for source in by_need if source.index in troubled][:MAX_HINTED]
    hints = ((source, hint) for source in looked_at for hint in source_hints(watch, source))
    alike: dict[str, list[str]] = {}
    for source, hint in sorted(chain(hints, sizes[:MAX_HINTED]), key=lambda pair: pair[0].index):
        alike.setdefault(hint, []).append(_name(source))
    out.print("\nHints" if alike else "\nNo hints: nothing looks wrong.", style="bold")
    for hint, names in alike.items():
        out.print(some_of(list(dict.fromkeys(names)), MAX_NAMED))
        out.print(Padding(out.render_str(visible(hint)), (0, 0, 0, 2), expand=False))
    if any(map(watch.is_silent, looked_at)):
        out.print(f"\n{_SILENCE}")
    if len(troubled) > MAX_HINTED:
        out.print(f"Mend these and run it again: {len(troubled):,} sources are in trouble.")


def _channels(watch: Watch, sources: list[Source], now: float) -> Table:
    table = Table(
        Column("Unit", overflow="fold"),
        Column("Channel", no_wrap=True),
        *(Column(name, justify="right", no_wrap=True) for name in ("Last value", "Every", "Age")),
        Column("Rejected", overflow="fold"),
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
        collapse_padding=True,
    )
    parts = {
        source.index: f" {number}/{len(group)}"
        for group in watch.fleet.channel_sources
        for number, source in enumerate(group, 1)
        if len(group) > 1
    }
    above = None
    for source in sources:
        heard, unit = watch.heard[source.index], address(source.labels)
        if len(watch.config.sites) == 1:  # its name would only take room
            unit = unit.partition("/")[2]
        table.add_row(
            "" if unit == above else unit,
            source.channel + parts.get(source.index, ""),
            _value(source.channel, heard),
            span(heard.interval) if heard.interval else UNKNOWN,
            _age(heard, now),
            "\n".join(f"{count:,} {reason}" for reason, count in heard.rejected.most_common()),
        )
        above = unit
    return table


def _value(channel: str, heard: Heard) -> str:
    if heard.value is None:
        return UNKNOWN
    if math.isnan(heard.value):
        return "no value"
    if channel == "status":
        return STATUS_WORDS[int(heard.value)]
    if channel == "online":
        return "online" if heard.value else "offline"
    return f"{figure(heard.value)} {BASE_UNITS.get(channel, '')}".rstrip()


def _age(heard: Heard, now: float) -> str:
    if heard.time is not None:
        return span(max(0, round(now - heard.time)))
    return UNKNOWN if heard.value is None else "retained"


def _lateness(watch: Watch) -> str:
    configured = f"lateness: {figure(watch.config.lateness)}s"
    slowest = max(watch.sources, key=lambda source: watch.heard[source.index].longest_lag)
    lag = watch.heard[slowest.index].longest_lag
    if lag == -math.inf:
        return f"No usable stamps came, so nothing asks for more than `{configured}`."
    needed = math.ceil(max(lag, 0)) + 1  # a second to spare, as in the daemon's advice
    found = f"Readings come up to {max(lag, 0):.1f} s after their stamps ({_name(slowest)})"
    if needed > watch.config.lateness:
        return f"{found}.\nSet `lateness: {needed}s`; it is {figure(watch.config.lateness)}s now."
    return f"{found}.\nThey need {needed}s, so `{configured}` is enough."


def _name(source: Source) -> str:
    return f"{address(source.labels)} {source.channel}"
