"""Tells the detectors of the faults behind the open alerts of format 1.

The alerts themselves go on as they are, with their ids and lost energy. But a detector that started
afresh would take a standing fault for normal, or find it a second time.
"""

from typing import Any

import numpy as np

from pvwatch.config.addresses import subject
from pvwatch.detectors import recurring
from pvwatch.diagnosis.conditions.snow import Snow
from pvwatch.diagnosis.expectation import FAR_BELOW, Learned
from pvwatch.diagnosis.learning import models
from pvwatch.engine.input.doubts.light import Light
from pvwatch.engine.input.doubts.power import Power
from pvwatch.engine.input.samples import Grid
from pvwatch.store.format1.losses import begin_episode, share_in
from pvwatch.store.format1.records import Records

# With this as its normal, an inverter is faulty about where format 1 found it too poor (87 %), and
# gets no second alert against its nameplate.
LEAST_NORMAL_EFFICIENCY = 0.91
HALF_LOAD = np.array(0.5)


def carry_on_alerts(facts: dict[str, Any], new: Records) -> None:
    """Trips, measured strings and modules, limits and shade show again by themselves."""
    alerts = [
        (key.partition("@")[0], alert)
        for key, of_detector in facts["episodes"].items()
        for alert in of_detector
        if alert["fired"] is not None
    ]
    # Of two losses on one MPP input, the one with a precise name becomes the first.
    alerts.sort(key=lambda one: (one[0] == "Underperformance", one[1]["since"]))
    for rule, alert in alerts:
        address, against = subject(alert["labels"]), alert["labels"].get("against")
        if rule == "DataMissing":
            _data_missing(alert, address, new)
        elif rule == "SensorFault":
            _sensor_fault(alert, address, Grid(*facts["grid"]).time(facts["cursor"]), new)
        elif rule == "EfficiencyLow":
            _efficiency_low(address, new)
        elif rule == "Snow":
            _snow(address, new)
        elif against == "nameplate":
            _below_nameplate(alert, address, new)
        elif against is None:
            for unit in new.within("tracker", address).tolist():
                begin_episode(rule, alert, unit, new)


def _below_nameplate(alert: dict[str, Any], address: str, new: Records) -> None:
    """An inverter's alert is for those of its inputs that did not start well."""
    as_found = new.of("tracker", "diagnosis/learned", Learned)["as_found"]
    units = new.within("tracker", address)
    poor = units[np.isnan(as_found[units])]
    achieved = np.fmin(share_in(alert["summary"]), FAR_BELOW - 0.01)  # the summary has rounded it
    as_found[poor if len(poor) else units[as_found[units].argmin()]] = achieved


def _efficiency_low(address: str, new: Records) -> None:
    """Format 1 had one alert for an inverter that has become poor and for one that always was."""
    curves = new.plain["inverter:diagnosis/conversion"]
    for unit in new.within("inverter", address):
        if not 1 - curves[:, unit] @ models.load_terms(HALF_LOAD) > LEAST_NORMAL_EFFICIENCY:
            curves[:, unit] = 1 - LEAST_NORMAL_EFFICIENCY, 0.0, 0.0
            new.plain["inverter:diagnosis/converted"][unit] = 0.0


def _snow(address: str, new: Records) -> None:
    """The frost that came with it may be over. An input that is clear soon shows that."""
    snow, units = new.of("tracker", "diagnosis/snow", Snow), new.within("tracker", address)
    snow["on_modules"][units] = True
    snow["since_frost"][units] = snow["since_covered"][units] = 0.0


def _data_missing(alert: dict[str, Any], address: str, new: Records) -> None:
    """A gap that began only at the upgrade would soon count as a further, longer one."""
    episodes = new.of("channel", "DataMissing/episode", recurring.Episode)
    units = new.within("channel", address)
    episodes["began"][units] = alert["since"]
    episodes["evidence"][units] = max(alert["fired"] - alert["since"], 1)


def _sensor_fault(alert: dict[str, Any], address: str, now: float, new: Records) -> None:
    """A probation keeps the alert open while the checks of the data find the fault again."""
    episodes = new.of("channel", "SensorFault/episode", recurring.Episode)
    units = new.within("channel", address)
    episodes["faults"][units], episodes["last_fault"][units] = 2, now
    episodes["longest_fault"][units] = recurring.SUNSHINE

    # These two faults are known by how they began, which cannot be seen again.
    device, _, channel = address.rpartition("/")
    if channel == "poa_global" and "it is stuck" in alert["summary"]:
        new.of("sensor", "doubts/light", Light)["lively"][new.within("sensor", device)] = 1.0
    elif "too small a size" in alert["summary"]:
        level = "tracker" if "tracker" in alert["labels"] else "inverter"
        new.of(level, f"doubts/{channel}", Power)["too_small"][new.within(level, device)] = True
