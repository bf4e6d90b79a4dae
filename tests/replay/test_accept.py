"""`pvwatch accept` between replays into one store."""

from datetime import UTC, datetime

import pytest

from pvwatch.errors import Failure
from pvwatch.simulate import Fault, Site, simulate, site_config
from pvwatch.store import Store
from tests.commands import pvwatch, write_config

DAY = 1440  # rows


@pytest.fixture(scope="module")
def readings():
    """From noon of the third day on, a fifth of the light is lost for good."""
    loss = Fault("uniform_loss", "inv1", 2.5 * 86400, size=0.2)
    start = datetime(2026, 6, 1, tzinfo=UTC)
    return simulate(Site(), start=start, days=8, step=60, weather="clear", faults=[loss]).readings


@pytest.fixture
def command(tmp_path):
    config = write_config(tmp_path, site_config(Site()))
    return lambda *words: pvwatch(*words, "-c", config, "--state-dir", tmp_path / "store")


@pytest.fixture
def replay(command, readings, tmp_path):
    def replay(first_day, end_day):
        readings[first_day * DAY : end_day * DAY].to_csv(tmp_path / "data.csv")
        ran = command("replay", tmp_path / "data.csv")
        assert ran.status == 0, ran.err
        return ran.err

    return replay


def waiting(tmp_path):
    with Store(tmp_path / "store", read_only=True) as store:
        return [command.unit for command in store.commands()]


def test_an_accepted_loss_closes_and_does_not_come_back(command, replay):
    def warnings():
        return [alert for alert in command("alerts", "--json").json if alert["severity"] != "info"]

    replay(0, 4)
    [loss] = warnings()
    assert (loss["name"], loss["resolved"]) == ("Underperformance", None)

    assert command("accept", "lab/inv1").status == 0
    assert "Accepted lab/inv1" in replay(4, 6)
    assert "Accepted" not in replay(6, 8)
    assert warnings() == [loss | {"resolved": "2026-06-05T00:00:00Z"}]


def test_a_command_waits_until_its_effect_is_saved(command, replay, tmp_path, monkeypatch):
    def full_disk(*_):
        raise Failure("The disk is full.")

    replay(1, 2)
    command("accept", "lab")
    assert "Accepted" not in replay(0, 1)  # the past, whose state is not kept
    with monkeypatch.context() as patch:
        patch.setattr(Store, "put_state", full_disk)
        with pytest.raises(AssertionError, match="disk is full"):
            replay(2, 3)
    assert waiting(tmp_path) == ["lab"]
    assert "Accepted lab" in replay(2, 3)
    assert waiting(tmp_path) == []


def test_a_string_stands_for_its_inverter_also_while_the_store_is_held(command, tmp_path):
    with Store(tmp_path / "store"):
        ran = command("accept", "lab/inv1/s2")
    assert "lab/inv1/s2 is a string, so its whole inverter is accepted" in ran.out
    assert waiting(tmp_path) == ["lab/inv1"]


@pytest.mark.parametrize(
    ("unit", "message"),
    [
        ("lab/inv7", "no unit 'lab/inv7'. The nearest: lab/inv1"),
        ("inv1", "The nearest: lab/inv1,"),
        ("zzz", "addressed like lab, lab/roof"),
        ("lab/inv1", "There is no store"),
    ],
)
def test_bad_input_is_explained_and_makes_no_store(command, tmp_path, unit, message):
    ran = command("accept", unit)
    assert ran.status == 2
    assert message in ran.err
    assert not (tmp_path / "store").exists()
