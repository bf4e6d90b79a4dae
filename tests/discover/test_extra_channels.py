"""A channel that pvwatch does not know has no unit, and only its own `scale`."""

from pvwatch.config.load import parse_config
from pvwatch.discover.watch import Watch
from pvwatch.ingest.files import open_files
from tests.discover.test_watch import report, send


def plant():
    channels = {
        "p_ac": {"topic": "pv/p", "column": "p"},
        "r_iso": {"topic": "pv/r", "column": "r [kW]", "scale": 10},
    }
    site = {"inverters": {"inv": {"p0": 6000, "channels": channels}}}
    return parse_config({"mqtt": {}, "extra_channels": ["r_iso"], "sites": {"lab": site}})


def test_the_live_check_shows_its_value():
    watch = Watch(plant())
    send(watch, "pv/p", 4100)
    send(watch, "pv/r", 25)
    assert "r_iso 250 – 10 s" in report(watch)
    assert "No hints" in report(watch)


def test_a_unit_in_its_header_is_passed_over(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("time,p,r [kW]\n2025-06-17 10:00,4100,25\n2025-06-17 10:01,4100,26\n")
    with open_files([path], plant()) as history:
        block = next(history.streams[0].blocks())
    assert block.values[:2, 1].tolist() == [250, 260]
