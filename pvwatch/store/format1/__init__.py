"""Converts an engine's state of format 1, as it is read. The first commit then saves format 2.

Counters, sums and the state of the user's rules mean the same in both formats, and are left alone.
"""

from copy import deepcopy

from pvwatch.engine.results import State
from pvwatch.store.format1.alerts import carry_on_alerts
from pvwatch.store.format1.learned import convert_learned
from pvwatch.store.format1.records import Records

# What format 1 had learned. Each of its states has the array `_MARK`, and no later one does.
_MARK = "tracker:power/weights"
_LEARNED = ("power/", "voltage/", "conversion/", "drift/", "shade/", "aggregates/")
_LEARNED_WHOLE = ("aggregates", "accepted", "day")

# The owners of the series that it named by the order of the calls: its detectors, its checks of the
# data, and the functions that they shared.
_DETECTORS = """BrokerDown Clipping Curtailment DataMissing EfficiencyLow InverterTrip ModuleFault
MpptError SensorFault Shading Snow StringFailure StringMismatch Underperformance"""
_SHARED = """bounds.bounds drop.drop evening.shadowlike inverter_trip._held_open lasting.lasting
level.estimate level.level limits.limits modules.modules mppt_error._by_voltage nameplate.as_found
peers.peers repair.dead_string repair.just_repaired shortfall.shortfall sight.sight snow.snow
strings.dropped_strings voltage.voltage"""
_OWNERS = (
    *(f"{name}@" for name in _DETECTORS.split()),
    *(f"{name}#" for name in _SHARED.split()),
    "doubts/",
)


def upgraded(state: State) -> State:
    """A state of the present format is returned as it is."""
    if _MARK not in state.arrays:
        return state
    records = Records(state.facts["units"])
    convert_learned(state.arrays, records)
    carry_on_alerts(state.facts, records)

    facts = deepcopy(state.facts)
    facts.pop("epoch", None)
    for by_array in (facts.get("series_ends", {}), facts.get("absent", {})):
        for key in list(filter(_is_obsolete, by_array)):
            del by_array[key]
    kept = {key: array for key, array in state.arrays.items() if not _is_obsolete(key)}
    return State(facts, kept | records.arrays())


def _is_obsolete(key: str) -> bool:
    name = key.partition(":")[2]
    return name in _LEARNED_WHOLE or name.startswith((*_LEARNED, *_OWNERS))
