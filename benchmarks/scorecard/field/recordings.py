"""Reads the real plants' measurements, and replays them as `pvwatch replay` would."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo
from functools import cache, cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from pvwatch.config.load import load_config
from pvwatch.config.schema import Site, zone
from pvwatch.detectors import BUILT_IN
from pvwatch.durations import spoken
from pvwatch.engine.results import Alert
from pvwatch.ingest.files import open_files
from pvwatch.replay import replay


@dataclass(frozen=True)
class Recording:
    """A plant's folder, or some months of it. Each is replayed alone, from a cold start."""

    folder: Path
    first: str | None = None  # a year, a month or a day
    last: str | None = None  # likewise, and included

    @property
    def site(self) -> Site:
        return _site(self.folder)

    @property
    def zone(self) -> tzinfo:
        return zone(self.site.timezone)

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The readings, by local time as it is written."""
        return _rows(self.folder).loc[self.first : self.last]

    @cached_property
    def step(self) -> pd.Timedelta:
        return self.rows.index.diff().median()

    def unix(self, local: pd.Timestamp | str) -> float:
        return pd.Timestamp(local).to_pydatetime().replace(tzinfo=self.zone).timestamp()

    def local(self, unix: float) -> datetime:
        return datetime.fromtimestamp(unix, self.zone)

    def inverter_days(self) -> int:
        """Every inverter counts on each day on which half of the powers and lights were read."""
        was_read = self.rows.filter(regex="p_ac|poa_").resample("D").count() > 0
        return int((was_read.mean(axis="columns") >= 0.5).sum()) * len(self.site.inverters)

    def describe(self, alert: Alert) -> str:
        lasted = "open" if alert.resolved is None else spoken(alert.resolved - alert.fired)
        lasted += f", superseded by {alert.superseded_by}" if alert.superseded_by else ""
        unit = "/".join(list(alert.labels.values())[1:]) or "site"
        fired = f"{self.local(alert.fired):%Y-%m-%d %H:%M}"
        return f"{fired} {alert.name} {unit} ({lasted}): {alert.summary}"


@cache
def _site(folder: Path) -> Site:
    (site,) = load_config(folder / "plant.yaml").sites.values()
    return site


@cache
def _rows(folder: Path) -> pd.DataFrame:
    tables = map(pd.read_parquet, sorted(folder.glob("*.parquet")))
    return pd.concat(tables).set_index("time").sort_index(kind="stable")


def replay_files(folder: Path, files: Sequence[Path]) -> list[Alert]:
    """Every alert that a user would receive, superseded ones too, in the order of firing."""
    config = load_config(folder / "plant.yaml")
    with open_files(files, config) as history:
        findings = replay(history.streams, config, BUILT_IN)
    for detector, error in findings.errors.items():
        raise RuntimeError(f"{detector} failed on {folder.name}") from error
    return sorted(findings.alerts, key=lambda alert: alert.fired)


def replay_rows(folder: Path, rows: pd.DataFrame) -> list[Alert]:
    """The rows go through a file, so that they are read just as the plant's own files are."""
    with TemporaryDirectory() as temporary:
        file = Path(temporary, "rows.parquet")
        rows.reset_index().to_parquet(file)
        return replay_files(folder, [file])
