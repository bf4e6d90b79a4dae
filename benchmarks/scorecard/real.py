"""Replays the public measurements with default settings, and prints their scorecard as Markdown.

Each set has a config and a list of events in plants/. A model read the events off plots, and no
operator confirmed them.
"""

import argparse
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta, tzinfo
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import yaml

from pvwatch.config.load import load_config
from pvwatch.config.schema import Config, zone
from pvwatch.config.tree import list_sources
from pvwatch.detectors import BUILT_IN
from pvwatch.durations import spoken
from pvwatch.engine.results import Alert
from pvwatch.ingest.files import Stream, open_files
from pvwatch.replay import replay

DATA = Path(__file__).resolve().parents[3] / "shared/data"
PLANTS = Path(__file__).with_name("plants")
NAMES = sorted(path.name.removesuffix(".events.yaml") for path in PLANTS.glob("*.events.yaml"))
DATA_PROBLEMS = ("DataMissing", "SensorFault", "BrokerDown")
DAY = 86400


@dataclass(frozen=True)
class Event:
    """In a file, `when` lists days or rows of local time, each alone or as `FIRST to LAST`."""

    what: str
    alerts: Sequence[str]  # any of these would be right
    when: str = ""  # empty: at any time
    labels: Mapping[str, str] = field(default_factory=dict)  # that the alert must have
    optional: bool = False  # too slight or too vaguely dated to demand an alert
    begin: float = -np.inf
    end: float = np.inf

    def __str__(self) -> str:
        return f"{self.what} {self.when}".strip()

    def matches(self, alert: Alert) -> bool:
        """Whether it is open during the event, and fired within a day of it. Snow lies longer."""
        return (
            alert.name in self.alerts
            and self.labels.items() <= alert.labels.items()
            and alert.since < self.end
            and (alert.resolved is None or alert.resolved > self.begin)
            and (alert.name == "Snow" or self.begin - DAY < alert.fired < self.end + DAY)
        )


@dataclass
class Replayed:
    name: str
    config: Config
    events: list[Event]
    alerts: list[Alert]
    inverter_days: float
    readings: pd.DataFrame  # by time; the columns are (unit, channel)

    @property
    def warnings(self) -> list[Alert]:
        return [alert for alert in self.alerts if alert.severity != "info"]

    @property
    def unexplained(self) -> list[Alert]:
        return [alert for alert in self.warnings if self.event_of(alert) is None]

    def event_of(self, alert: Alert) -> Event | None:
        return next((event for event in self.events if event.matches(alert)), None)

    def alerts_of(self, event: Event) -> list[Alert]:
        return [alert for alert in self.alerts if event.matches(alert)]

    def describe(self, alert: Alert) -> str:
        fired = datetime.fromtimestamp(alert.fired, _zone(self.config))
        lasted = "open" if alert.resolved is None else spoken(alert.resolved - alert.since)
        unit = "/".join(list(alert.labels.values())[1:])
        return f"{fired:%Y-%m-%d %H:%M} {alert.name} {unit} ({lasted})"


def _zone(config: Config) -> tzinfo:
    (site,) = config.sites.values()
    return zone(site.timezone)


def _events(entries: Iterable[dict], local: tzinfo, step: int) -> Iterator[Event]:
    for entry in entries:
        if "when" not in entry:
            yield Event(**entry)
        for when in map(str, entry.get("when", [])):
            first, _, last = when.partition(" to ")
            last = last or first
            length = timedelta(seconds=step if ":" in last else DAY)
            begin, end = (
                time.replace(tzinfo=local).timestamp()
                for time in (datetime.fromisoformat(first), datetime.fromisoformat(last) + length)
            )
            yield Event(**entry | {"when": when}, begin=begin, end=end)


def _logger_files(source: Path, years: Sequence[int], folder: Path) -> Iterator[Path]:
    """The files to replay, each by itself."""
    if source.parent.name == "combiners-10s":  # five separate hours, in elapsed seconds
        for day, (hour, rows) in enumerate(pd.read_csv(source).groupby("hour"), 1):
            stamps = pd.Timestamp(2020, 6, day, 12) + pd.to_timedelta(rows["seconds"], unit="s")
            currents = rows.drop(columns=["hour", "seconds"]).set_index(stamps.rename("time"))
            currents.to_csv(folder / f"{hour}.csv")
            yield folder / f"{hour}.csv"
    elif years:
        rows = pd.read_csv(source, dtype=str, index_col=0)
        rows[rows.index.str[:4].astype(int).isin(years)].to_csv(folder / "part.csv")
        yield folder / "part.csv"
    else:
        yield source


def _readings(stream: Stream, config: Config) -> pd.DataFrame:
    columns = pd.MultiIndex.from_tuples(
        ("/".join(list(source.labels.values())[1:]), source.channel)
        for source in list_sources(config)
    )
    blocks = list(stream.blocks())
    seconds = [stream.grid.time(block.start + row) for block in blocks for row in range(len(block))]
    times = pd.to_datetime(seconds, unit="s", utc=True).tz_convert(_zone(config))
    return pd.DataFrame(np.vstack([block.values for block in blocks]), times, columns)


def replay_set(name: str, data: Path = DATA, years: Sequence[int] = ()) -> Replayed:
    """With `years`, only their rows are replayed, and only their events are kept."""
    config = load_config(PLANTS / f"{name}.yaml")
    listed = yaml.safe_load((PLANTS / f"{name}.events.yaml").read_text(encoding="utf-8"))
    (site,) = config.sites.values()
    alerts, parts = [], []
    with TemporaryDirectory() as folder:
        for path in _logger_files(data / name / listed["file"], years, Path(folder)):
            with open_files([path], config) as history:
                (stream,) = history.streams
                findings = replay([stream], config, BUILT_IN)
                parts.append(_readings(stream, config))
            for detector, error in findings.errors.items():
                raise RuntimeError(f"{detector} failed on {name}") from error
            alerts += findings.alerts
    readings, step = pd.concat(parts), stream.grid.step
    begin, end = (time.timestamp() for time in readings.index[[0, -1]])
    events = [
        event
        for event in _events(listed["events"], _zone(config), step)
        if event.end > begin and event.begin <= end
    ]
    days = readings.notna().any(axis="columns").sum() * step / DAY
    return Replayed(name, config, events, alerts, days * len(site.inverters), readings)


def print_table(sets: Sequence[Replayed]) -> None:
    print(
        "| data set | inverter-days | events found | alerts for each | other plant warnings "
        "| other data warnings | notices |"
    )
    print("| --- " * 7 + "|")
    for one in sets:
        counts = [len(one.alerts_of(event)) for event in one.events if not event.optional]
        spread = sorted(Counter(filter(None, counts)).items())
        data = sum(alert.name in DATA_PROBLEMS for alert in one.unexplained)
        notices = Counter(alert.name for alert in one.alerts if alert.severity == "info")
        cells = (
            one.name,
            f"{one.inverter_days:.{0 if one.inverter_days > 10 else 1}f}",
            f"{np.count_nonzero(counts)} / {len(counts)}",
            ", ".join(f"{alerts} (×{events})" for alerts, events in spread) or "–",
            *(
                f"{count} ({100 * count / one.inverter_days:.1f} per 100)"
                for count in (len(one.unexplained) - data, data)
            ),
            ", ".join(f"{name} {count}" for name, count in sorted(notices.items())) or "–",
        )
        print("| " + " | ".join(cells) + " |")


def print_list(one: Replayed) -> None:
    print(one.name)
    for alert in one.warnings:
        event = one.event_of(alert)
        print(f"  {one.describe(alert)}", f"= {event}" if event else "UNEXPLAINED", end="")
        print("" if event else f": {alert.summary[:60]}")
    for event in one.events:
        if not event.optional and not one.alerts_of(event):
            print(f"  MISSED {event}")


def _normalized(one: Replayed) -> pd.DataFrame:
    """Light in suns and each inverter's power over P0; without light, the string currents."""
    (site,) = one.config.sites.values()
    channels = one.readings.columns.get_level_values(1)
    if "poa_global" not in channels:
        currents = one.readings.droplevel(1, axis="columns")
        return currents / currents.max(axis=None)
    curves = {"light": one.readings.loc[:, channels == "poa_global"].mean(axis="columns") / 1000}
    for name, inverter in site.inverters.items():
        own = one.readings[name]
        power = own.get("p_ac", own.get("p_dc"))
        p0 = inverter.p0 or (
            one.config.module_types[inverter.module_type].p_mp
            * inverter.modules_per_string
            * inverter.string_count
        )
        curves[name] = (own["v_dc"] * own["i_dc"] if power is None else power) / p0
    return pd.DataFrame(curves)


def plot(one: Replayed, folder: Path) -> None:
    """A picture for each year, with a strip for each month; for short sets, for each day."""
    from matplotlib.figure import Figure

    curves = _normalized(one)
    folder.mkdir(parents=True, exist_ok=True)
    is_short = len(curves.index.normalize().unique()) <= 12
    for year, rows in curves.groupby(curves.index.year):
        periods = rows.groupby(rows.index.day_of_year if is_short else rows.index.month)
        strips = [strip for _, strip in periods if len(strip) > 1]
        figure = Figure(figsize=(20, 1 + 1.6 * len(strips)), layout="constrained")
        column = figure.subplots(len(strips), squeeze=False)[:, 0]
        for axes, strip in zip(column, strips, strict=True):
            axes.plot(strip.index.tz_localize(None), strip, linewidth=0.7, label=list(strip))
            axes.set(ylim=(-0.05, 1.5), xlim=strip.index.tz_localize(None)[[0, -1]])
            begin, end = (time.timestamp() for time in strip.index[[0, -1]])
            shown = [a for a in one.alerts if a.since <= end and (a.resolved or end) > begin]
            for number, alert in enumerate(shown):
                left, right = (
                    datetime.fromtimestamp(time, _zone(one.config)).replace(tzinfo=None)
                    for time in (max(alert.since, begin), min(alert.resolved or end, end))
                )
                is_notice, height = alert.severity == "info", 1.38 - 0.12 * (number % 3)
                colour = "grey" if is_notice else "green" if one.event_of(alert) else "red"
                axes.plot([left, right], [height, height], "|-", color=colour)
                axes.text(left, height + 0.02, alert.name, color=colour, fontsize=7, clip_on=True)
        column[0].legend(loc="lower right")
        figure.suptitle(f"{one.name}, {year}. Red: unexplained; green: listed; grey: notices")
        figure.savefig(folder / f"{one.name}-{year}.png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    parser.add_argument("--data", type=Path, default=DATA, help="the public measurements")
    parser.add_argument("--list", action="store_true", help="list each warning and each miss")
    parser.add_argument("--plot", type=Path, metavar="DIR", help="draw the sets into this folder")
    options = parser.parse_args()
    names = options.names or NAMES
    for name in names:
        if name not in NAMES:
            parser.error(f"no set is named {name}; there are {', '.join(NAMES)}")
        if not (options.data / name).is_dir():
            parser.error(f"{options.data / name} is missing; give its parent with --data")
    sets = []
    for name in names:
        sets.append(one := replay_set(name, options.data))
        if options.list:
            print_list(one)
        if options.plot:
            plot(one, options.plot)
    print("## Further real plants\n")
    print_table(sets)


if __name__ == "__main__":
    main()
