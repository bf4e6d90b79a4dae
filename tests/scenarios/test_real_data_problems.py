"""Sensors and loggers of real plants. The dates are from the READMEs of the data."""

from collections import Counter

import pandas as pd
import pytest

from pvwatch.config.load import load_config
from pvwatch.detectors.data_missing import data_missing
from pvwatch.detectors.sensor_fault import sensor_fault
from pvwatch.ingest.files import open_files
from pvwatch.replay import replay


def alerts_of(plant, *patterns):
    config = load_config(plant / "plant.yaml")
    files = sorted(file for pattern in patterns for file in plant.glob(f"{pattern}.parquet"))
    with open_files(files, config) as history:
        findings = replay(history.streams, config, [sensor_fault, data_missing])
    assert findings.errors == {}
    assert [alert.summary for alert in findings.alerts if "nan" in alert.summary.split()] == []
    return findings.alerts


def test_madrids_half_dead_sensor_is_a_few_alerts_on_the_sensor_for_all_of_its_time(shared):
    begin, end = (pd.Timestamp(day, tz="UTC").timestamp() for day in ("2015-08-01", "2016-03-18"))
    alerts = alerts_of(shared / "data/madrid", "2015", "2016")
    faults = [a for a in alerts if a.name == "SensorFault" and begin < a.fired < end]
    assert len(faults) <= 10
    assert {alert.labels["channel"] for alert in faults} == {"poa_global"}
    own = [alert for alert in faults if alert.labels["sensor"] == "s30"]
    assert sum(alert.resolved - alert.since for alert in own) == pytest.approx(
        end - begin, rel=0.03
    )


def test_campo_grandes_gaps_and_shaded_sensor_are_told_a_few_times(shared):
    alerts = alerts_of(shared / "data/campo-grande", "*")
    assert 1 <= Counter(alert.name for alert in alerts)["DataMissing"] <= 15
    assert 1 <= sum("more than its light allows" in alert.summary for alert in alerts) <= 2


@pytest.mark.parametrize("plant", ["india", "thai-strings"])
def test_clouds_over_a_large_field_and_roofs_that_face_many_ways_are_no_sensor_fault(shared, plant):
    assert {alert.name for alert in alerts_of(shared / "data" / plant, "*")} == {"DataMissing"}
