from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

import numpy as np
import pytest

from pvwatch.config.schema import Config
from pvwatch.ingest.files import Report, Stream, open_files


@dataclass
class Read:
    """A whole stream at once. Irradiance is source 0 and power source 1."""

    stream: Stream
    report: Report
    times: np.ndarray
    values: np.ndarray
    arrived: np.ndarray

    @property
    def start(self):
        return f"{datetime.fromtimestamp(self.times[0], UTC):%Y-%m-%d %H:%M:%S}"

    @property
    def skips(self):
        """The skipped lines, by reason."""
        return {
            reason: [int(place.rsplit(":", 1)[1]) for place in tally.examples]
            for reason, tally in self.report.skips.items()
        }

    def said(self, source):
        """What arrives at each step: a value, "missing", or None for nothing."""
        return [
            ("missing" if np.isnan(value) else round(float(value), 6)) if arrived else None
            for value, arrived in zip(self.values[:, source], self.arrived[:, source], strict=True)
        ]

    @property
    def light(self):
        return self.said(0)

    @property
    def power(self):
        return self.said(1)


@pytest.fixture
def write(tmp_path):
    numbers = count()

    def write(content):
        path = tmp_path / f"log{next(numbers)}.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(write):
    """Reads files, given by content or path, for a plant with the columns g and p."""

    def read(*contents, g="g", p="p", zone="UTC", channel="p_ac", **files):
        paths = [item if isinstance(item, Path) else write(item) for item in contents]
        power = {"column": p} if isinstance(p, str) else p
        site = {
            "timezone": zone,
            "sensors": {"roof": {"channels": {"poa_global": {"column": g}}}},
            "inverters": {"inv": {"p0": 5000, "channels": {channel: power}}},
        }
        config = Config.model_validate({"files": files, "sites": {"lab": site}})
        with open_files(paths, config) as history:
            (stream,) = history.streams
            blocks = list(stream.blocks())
        steps = np.concatenate([block.start + np.arange(len(block)) for block in blocks])
        assert len(steps) == stream.steps
        assert (np.diff(steps) > 0).all()
        return Read(
            stream,
            history.report,
            stream.grid.origin + steps * stream.grid.step,
            np.vstack([block.values for block in blocks]),
            np.vstack([block.arrived for block in blocks]),
        )

    return read


@pytest.fixture
def small_pieces(monkeypatch):
    """Makes a file of a few hundred rows cross every boundary that a large one crosses."""
    monkeypatch.setattr("pvwatch.ingest.files.formats.text.PIECE_BYTES", 1000)
    monkeypatch.setattr("pvwatch.ingest.files.spool.WINDOW_CELLS", 200)
    monkeypatch.setattr("pvwatch.ingest.files.stream.WINDOW_CELLS", 70)
