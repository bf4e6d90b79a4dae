"""Checks that every generator has a plausible rating, and knows its sensor."""

from collections.abc import Iterator
from math import log

from pvwatch.config.checks.references import listed, no_such
from pvwatch.config.problems import KeyPath, Problem
from pvwatch.config.ratings import Generator, generators, measured_p0, weather_sensors
from pvwatch.config.schema import Config, Inverter, ModuleType, OneDiode, Site, Tracker

# key -> (lowest, highest, typical), relative per K. The ranges hold every commercial cell
# technology, and none of the same figures given in % per K.
_COEFFICIENTS = {
    "gamma_pdc": (-0.01, 0.0, -0.004),
    "beta_voc": (-0.01, 0.0, -0.003),
    "alpha_isc": (-0.0003, 0.002, 0.0005),  # some CIGS modules are slightly negative
}
P0_TOLERANCE = 0.02  # of the trackers' sum: room for a total that was rounded
ONE_DIODE_TOLERANCE = 0.1  # more than the losses in Rs and Rsh, which the check leaves out
MAX_EFFICIENCY = 0.5  # above any module's, and below any figure in per cent
MEASURED_RANGE = 0.3, 1.5  # of the nameplate: beyond it lies another unit or another generator
MAX_SIZING_RATIO = 100  # between p0 and pac_max: beyond any test bench, short of a factor 1000


def check_nameplates(config: Config) -> Iterator[Problem]:
    for name, module in config.module_types.items():
        yield from _check_module(("module_types", name), module)
    for site_name, site in config.sites.items():
        for name, inverter in site.inverters.items():
            path = ("sites", site_name, "inverters", name)
            yield from _check_inverter(path, config, site, inverter)


def _check_module(path: KeyPath, module: ModuleType) -> Iterator[Problem]:
    for key in _COEFFICIENTS:
        yield from check_coefficient(path, key, getattr(module, key))
    for at_mpp, limit in (("v_mp", "v_oc"), ("i_mp", "i_sc")):
        low, high = getattr(module, at_mpp), getattr(module, limit)
        if low and high and low >= high:
            yield Problem((*path, at_mpp), f"It must be below {limit}. Are the two swapped?")
    if module.one_diode:
        yield from _check_one_diode((*path, "one_diode"), module, module.one_diode)


def _check_one_diode(path: KeyPath, module: ModuleType, model: OneDiode) -> Iterator[Problem]:
    advice = "Copy the whole entry that `pvwatch iv fit` prints."
    if not (module.v_mp and module.i_mp and module.v_oc and module.i_sc):
        yield Problem(path, f"It needs v_mp, i_mp, v_oc and i_sc beside it. {advice}")
        return
    v_oc = model.a_ref * (log(model.i_l_ref) - log(model.i_o_ref))
    i_sc = model.i_l_ref / (1 + model.r_s / model.r_sh_ref)
    for key, modelled, given in (("v_oc", v_oc, module.v_oc), ("i_sc", i_sc, module.i_sc)):
        if abs(modelled / given - 1) > ONE_DIODE_TOLERANCE:
            yield Problem(path, f"It gives {key} {modelled:.3g}, not {given:g}. {advice}")
    # Either resistance alone would then keep the curve from its maximum power point.
    if model.r_s * module.i_mp > module.v_oc - module.v_mp:
        yield Problem((*path, "r_s"), f"It is too high for this v_mp. {advice}")
    if model.r_sh_ref < module.v_mp / module.i_sc:
        yield Problem((*path, "r_sh_ref"), f"It is too low for this i_mp. {advice}")


def check_coefficient(path: KeyPath, key: str, value: float | None) -> Iterator[Problem]:
    lowest, highest, typical = _COEFFICIENTS[key]
    if value is None or lowest <= value <= highest:
        return
    signed = abs(value) if typical > 0 else -abs(value)
    if lowest <= signed <= highest:
        message = f"{value:g} has the wrong sign. Did you mean {signed:g}?"
    elif abs(signed / 100) >= abs(typical) / 5 and lowest <= signed / 100 <= highest:
        message = f"{value:g} looks like percent per K. Did you mean {signed / 100:g}?"
    else:
        message = f"{value:g} is implausible. Give the relative change per K, such as {typical:g}."
    yield Problem((*path, key), message)


def _check_inverter(
    path: KeyPath, config: Config, site: Site, inverter: Inverter
) -> Iterator[Problem]:
    yield from _check_own_keys(path, config, site, inverter)
    found = generators(config, site, inverter)
    for name, generator in found.items():
        own = inverter if name is None else inverter.trackers[name]
        own_path = path if name is None else (*path, "trackers", name)
        if own is not inverter:
            yield from _check_own_keys(own_path, config, site, own)
        misnamed = (own.module_type or inverter.module_type) and not generator.module
        if generator.p0 is None and not (misnamed or own.area or own.efficiency):
            yield Problem(own_path, _missing_rating(generator, is_tracker=name is not None))
        if generator.sensor is None and (sensors := weather_sensors(site)):
            message = f"The site has several sensors ({listed(sensors)}). Add 'sensor:'."
            yield Problem(own_path, message)
    ratings = [generator.p0 for generator in found.values() if generator.p0]
    if len(ratings) == len(found):
        yield from _check_total(path, inverter, sum(ratings))
        yield from _check_measured(path, inverter, sum(ratings))


def _check_own_keys(path: KeyPath, config: Config, site: Site, own: Tracker) -> Iterator[Problem]:
    yield from check_coefficient(path, "gamma_pdc", own.gamma_pdc)
    yield from _check_area(path, own)
    if own.sensor is not None and own.sensor not in site.sensors:
        yield Problem((*path, "sensor"), no_such("sensor", own.sensor, site.sensors, "sensors"))
    yield from _check_type(path, config, own.module_type)
    for string_name, string in own.strings.items():
        for name, module in string.modules.items():
            module_path = (*path, "strings", string_name, "modules", name)
            yield from _check_type(module_path, config, module.module_type)
    if own.string_count and own.string_count < len(own.strings):
        message = f"{len(own.strings)} strings are listed. Correct this count, or remove it."
        yield Problem((*path, "string_count"), message)


def _check_type(path: KeyPath, config: Config, name: str | None) -> Iterator[Problem]:
    if name is not None and name not in config.module_types:
        message = no_such("module type", name, config.module_types, "module_types")
        yield Problem((*path, "module_type"), message)


def _check_area(path: KeyPath, own: Tracker) -> Iterator[Problem]:
    if own.area and not own.efficiency:
        yield Problem((*path, "area"), "An area needs the modules' 'efficiency' beside it.")
    elif own.efficiency and not own.area:
        yield Problem((*path, "efficiency"), "An efficiency needs the modules' 'area' beside it.")
    elif own.efficiency and own.efficiency > MAX_EFFICIENCY:
        message = f"Give the modules' efficiency as a share. Did you mean {own.efficiency / 100:g}?"
        yield Problem((*path, "efficiency"), message)
    elif own.area and (own.p0 or getattr(own, "trackers", None)):
        message = "The rating is already given, by p0 or by the trackers. Remove one of them."
        yield Problem((*path, "area"), message)


def _check_measured(path: KeyPath, inverter: Inverter, total: float) -> Iterator[Problem]:
    measured, (lowest, highest) = measured_p0(inverter), MEASURED_RANGE
    if measured and not lowest <= measured / total <= highest:
        message = f"A p0_measured of {measured:g} W is far from the nameplate's {total:.0f} W."
        yield Problem(path, f"{message} Give the whole generator's power at STC.")
    elif not measured and any(tracker.p0_measured for tracker in inverter.trackers.values()):
        yield Problem(path, "Only some of its trackers have a p0_measured. Give each one.")


def _missing_rating(generator: Generator, is_tracker: bool) -> str:
    lacking = {
        "module_type": generator.module,
        "modules_per_string": generator.modules_per_string,
        "string_count": generator.string_count,
    }
    keys = ", ".join(key for key, value in lacking.items() if not value)
    subject = "Each tracker needs its own rating" if is_tracker else "The rating is missing"
    return f"{subject}. Add p0 (W at STC), or what it is derived from: {keys}."


def _check_total(path: KeyPath, inverter: Inverter, total: float) -> Iterator[Problem]:
    if inverter.p0 and abs(inverter.p0 - total) > P0_TOLERANCE * total:
        message = f"The trackers add up to {total:.0f} W. Correct one of them, or remove this key."
        yield Problem((*path, "p0"), message)
    if not inverter.pac_max:
        return
    if inverter.pac_max * MAX_SIZING_RATIO < total:
        yield Problem((*path, "pac_max"), _like_kw(inverter.pac_max, f"a p0 of {total:.0f} W"))
    elif total * MAX_SIZING_RATIO < inverter.pac_max:
        yield Problem((*path, "p0"), _like_kw(total, f"a pac_max of {inverter.pac_max:.0f} W"))


def _like_kw(value: float, beside: str) -> str:
    return f"{value:g} looks like kW beside {beside}. Did you mean {value * 1000:.0f}?"
