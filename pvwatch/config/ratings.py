"""The nameplate of each generator, worked out from whatever the config gives."""

from dataclasses import dataclass

from pvwatch.config.channels import GRID, WEATHER
from pvwatch.config.schema import (
    DEFAULT_GAMMA_PDC,
    Config,
    Inverter,
    ModuleType,
    Mount,
    Site,
    Tracker,
)
from pvwatch.physics.normalized import G_STC


@dataclass(frozen=True)
class Generator:
    """The modules on one MPP input."""

    p0: float | None  # W at STC; None is a config error
    gamma_pdc: float
    sensor: str | None
    module: ModuleType | None
    modules_per_string: int | None
    string_count: int | None
    tilt: float | None
    azimuth: float | None
    mount: Mount | None
    bifaciality: float | None

    @property
    def is_oriented(self) -> bool:
        return self.tilt is not None or self.mount is not None


def generators(config: Config, site: Site, inverter: Inverter) -> dict[str | None, Generator]:
    """By tracker name. An inverter without `trackers:` has one generator, under None."""
    if not inverter.trackers:
        return {None: _generator(config, site, inverter, inverter)}
    return {
        name: _generator(config, site, inverter, tracker)
        for name, tracker in inverter.trackers.items()
    }


def weather_sensors(site: Site) -> list[str]:
    """All but a grid meter."""
    return [
        name
        for name, sensor in site.sensors.items()
        if sensor.channels.keys().isdisjoint(GRID) or not sensor.channels.keys().isdisjoint(WEATHER)
    ]


def measured_p0(inverter: Inverter) -> float | None:
    """W at STC as measured: its own figure, or the sum if every tracker has one."""
    parts = [tracker.p0_measured for tracker in inverter.trackers.values()]
    return inverter.p0_measured or (sum(filter(None, parts)) if parts and all(parts) else None)


def _generator(config: Config, site: Site, inverter: Inverter, own: Tracker) -> Generator:
    module = config.module_types.get(own.module_type or inverter.module_type or "")
    listed_modules = max((len(string.modules) for string in own.strings.values()), default=0)
    in_series = own.modules_per_string or inverter.modules_per_string or listed_modules or None
    in_parallel = own.string_count or len(own.strings) or None
    p0 = own.p0
    if p0 is None and own.area and own.efficiency:
        p0 = own.area * own.efficiency * G_STC
    if p0 is None and module and in_series:
        p0 = module.p_mp * in_series * in_parallel if in_parallel else None
    gammas = (own.gamma_pdc, inverter.gamma_pdc, module.gamma_pdc if module else None)
    sensors = weather_sensors(site)
    only_sensor = sensors[0] if len(sensors) == 1 else None
    # An input with a mount takes no tilt from its inverter, and one with a tilt no mount.
    fixed = [] if own.mount else [own, inverter]
    mount = own.mount or (inverter.mount if own.tilt is None else None)
    return Generator(
        p0=p0,
        gamma_pdc=next((gamma for gamma in gammas if gamma is not None), DEFAULT_GAMMA_PDC),
        sensor=own.sensor or inverter.sensor or only_sensor,
        module=module,
        modules_per_string=in_series,
        string_count=in_parallel,
        tilt=next((unit.tilt for unit in fixed if unit.tilt is not None), None),
        azimuth=next((unit.azimuth for unit in fixed if unit.azimuth is not None), None),
        mount=mount,
        bifaciality=inverter.bifaciality if own.bifaciality is None else own.bifaciality,
    )
