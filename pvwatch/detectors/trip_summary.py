"""What an InverterTrip says: the output, the DC side, the grid, and who else stopped."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pvwatch import Frame
from pvwatch.compiled import Record
from pvwatch.detectors.findings import any_of, expectation
from pvwatch.detectors.search import LONGEST_SEARCH
from pvwatch.detectors.trip import DROPOUT_WINDOW, DROPOUTS, RELAPSES
from pvwatch.diagnosis.basics import HOUR, MINUTE, follow
from pvwatch.engine.input.samples import Floats
from pvwatch.engine.rules.stepping import each_step

A_TRACE = 0.005  # of the expected power: up to this, a summary says "No output"
TOGETHER = 12 * HOUR  # another inverter that has been out for longer has a fault of its own
OPEN_CIRCUIT, NO_VOLTAGE = 1.08, 0.2  # of the working voltage; Voc is 1.15 to 1.25 times Vmp
GRID_VOLTAGES = {50: (230.0, 400.0, 800.0), 60: (120.0, 208.0, 240.0, 277.0, 480.0, 600.0, 800.0)}
VOLTAGE_RANGE, FREQUENCY_RANGE = 0.1, 0.01  # of nominal, as in EN 50160
SEARCH_MARGIN = 1.5  # on the longest stop so far, for the setting that a summary suggests
JUST_BEFORE = MINUTE  # in which the grid's worst is kept


class Surroundings(Record):
    working_voltage: float = np.nan  # V, DC
    usual_voltage: float = np.nan  # V, AC
    worst_voltage: float = np.nan
    voltage_age: float = 0.0  # s
    nominal_frequency: float = np.nan
    worst_frequency: float = np.nan
    frequency_age: float = 0.0


class Now(Record):
    running: bool
    v_dc: float
    v_ac: float
    f_ac: float
    step: float


def _watch(s: Surroundings, now: Now) -> None:
    if now.running and now.v_dc > 0:
        s.working_voltage = follow(s.working_voltage, now.v_dc, now.step / (2 * MINUTE))
    if now.running and now.v_ac > 0:
        s.usual_voltage = follow(s.usual_voltage, now.v_ac, now.step / HOUR)
    if now.f_ac > 40:
        s.nominal_frequency = 60.0 if now.f_ac > 55 else 50.0
    s.worst_voltage, s.voltage_age = _worse(
        s.worst_voltage, s.voltage_age + now.step, now.v_ac, s.usual_voltage, now.step
    )
    s.worst_frequency, s.frequency_age = _worse(
        s.worst_frequency, s.frequency_age + now.step, now.f_ac, s.nominal_frequency, now.step
    )


def _worse(
    worst: float, age: float, value: float, usual: float, step: float
) -> tuple[float, float]:
    stands = age <= max(JUST_BEFORE, step) and abs(worst - usual) > abs(value - usual)
    return (worst, age) if stands else (value, 0.0)


def surroundings(frame: Frame, trip: Any) -> Any:
    return each_step(frame, "InverterTrip/surroundings", _watch, running=trip["since_full"] == 0)


def circumstances(frame: Frame, trip: Any, around: Any, light: Floats) -> dict[str, Any]:
    """The evidence for `summary`."""
    e = expectation(frame)
    out = (trip["dead_for"] > 0) & (frame.time - trip["began"] < TOGETHER)
    return {name: around[name] for name in around.dtype.names} | {
        "light": light,
        "by_neighbours": any_of(frame, "tracker", e["stand_in"] & ~np.isnan(e["light"])),
        "expected_voltage": frame.gather("tracker", e["voltage"], "max"),
        "never_started": ~trip["awake"] & np.isfinite(trip["since_dark"]),
        "flickers": (trip["dropouts"] > DROPOUTS) & (trip["since_dropout"] < DROPOUT_WINDOW),
        "trips": trip["trips"],
        "longest": np.maximum(trip["longest"], trip["dead_for"]),
        "others": frame.gather("site", frame.at("site").gather("inverter", out)) - out,
    }


def _what(at: Mapping[str, Any]) -> str:
    expected = at["p_expected"]
    what = (
        f"Only {at['output']:.0f} W"
        if at["output"] > A_TRACE * np.nan_to_num(expected)
        else "No output"
    )
    if at["flickers"]:
        what = f"Dropped out again and again within {DROPOUT_WINDOW / 60:.0f} min"
    if at["said_fault"]:
        what = 'Its status says "fault"'
    if at["by_neighbours"]:
        what += " beside working neighbours"
    elif not np.isnan(at["light"]):
        what += f" at {at['light']:.0f} W/m²"
    return what if np.isnan(expected) else f"{what}, where {expected / 1000:.1f} kW were expected"


def summary(at: Mapping[str, Any]) -> str:
    parts = [_what(at)]
    if at["others"] > 0:
        others = f"{at['others']:.0f} other inverter{'s' if at['others'] > 1 else ''}"
        parts.append(f"It is out together with {others} of the site: look for a common cause")
    if at["never_started"]:
        parts.append("It has not started since dawn")
    elif at["trips"] > 1:
        parts.append(f"It has stopped {at['trips']:.0f} times in a row")
    if at["trips"] >= RELAPSES and at["longest"] < LONGEST_SEARCH and not at["said_fault"]:
        parts.append(
            "These brief stops recur. If they are its searches for the maximum power point, "
            f"set longest_search: {SEARCH_MARGIN * at['longest']:.0f}"
        )
    working = at["expected_voltage"] if np.isnan(at["working_voltage"]) else at["working_voltage"]
    if at["v_dc"] > OPEN_CIRCUIT * working:
        parts.append(f"DC stands at open circuit, {at['v_dc']:.0f} V")
    elif at["v_dc"] < NO_VOLTAGE * working:
        parts.append(f"DC voltage is gone too, at {at['v_dc']:.0f} V")
    elif not np.isnan(at["v_dc"]):
        parts.append(f"DC stands at {at['v_dc']:.0f} V")
    return ". ".join(parts + _grid(at))


def _grid(at: Mapping[str, Any]) -> list[str]:
    parts, hertz = [], at["nominal_frequency"]
    if at["usual_voltage"] > 0 and not np.isnan(volts := at["worst_voltage"]):
        choices = GRID_VOLTAGES.get(hertz) or (*GRID_VOLTAGES[50], *GRID_VOLTAGES[60])
        nominal = min(choices, key=lambda choice: abs(choice - at["usual_voltage"]))
        state = "out of range" if abs(volts / nominal - 1) > VOLTAGE_RANGE else "in range"
        parts.append(f"Grid voltage was {state}, at {volts:.0f} V")
    if not np.isnan((worst := at["worst_frequency"]) + hertz):
        state = "out of range" if abs(worst / hertz - 1) > FREQUENCY_RANGE else "in range"
        parts.append(f"Grid frequency was {state}, at {worst:.2f} Hz")
    return parts
