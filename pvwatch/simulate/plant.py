"""What a simulated site is made of. The defaults are a tame plant; `draws` makes hard ones."""

from dataclasses import dataclass

from pvwatch.errors import InputError
from pvwatch.simulate.modules import MODULES, Module


@dataclass(frozen=True)
class Shade:
    """An obstacle in the east. It takes the beam from whole strings, and leaves the diffuse."""

    elevation: float = 20.0  # °, of the sun when the last string comes clear
    stagger: float = 4.0  # °, by which the first string comes clear earlier
    depth: float = 1.0  # share of the beam that it takes


@dataclass(frozen=True)
class Curtailment:
    """The grid operator lowers the AC limit, and the inverter reports it as `p_limit`."""

    start: float = 11.0  # h, mean solar time
    end: float = 14.0
    limit: float = 0.6  # share of pac_max
    chance: float = 1.0  # share of the days on which it happens


@dataclass(frozen=True)
class Sensor:
    """An irradiance sensor in the module plane, and a probe on the back of one module."""

    name: str = "roof"
    gain: float = 1.0
    reflects: bool = False  # a reference cell reflects low sun as modules do; a pyranometer not
    temp_offset: float = 0.0  # K, the probe's error
    interval: int = 1  # s between reports


@dataclass(frozen=True)
class Inverter:
    """Equally long strings in parallel on one MPP tracker."""

    name: str = "inv1"
    module: str = MODULES[0]
    modules_per_string: int = 10
    string_gains: tuple[float, ...] = (1.0, 1.0)  # one a string: its relative photocurrent
    dc_ac_ratio: float = 1.0  # p0 / pac_max; it clips on bright days from about 1.2
    shortfall: float = 0.0  # share by which real power is under the nameplate
    heating: float = 1.0  # its modules' rise over the air, relative to the probed module's
    cloud_lag: float = 0.0  # s, the most by which clouds reach it after (< 0: before) the sensor
    shade: Shade | None = None
    curtailment: Curtailment | None = None
    settling: float = 3.0  # s, the tracker's time constant: within 4 % after 10 s
    dither: float = 0.004  # the tracker's step as a share of the voltage: 2 V peak to peak at 270
    sweep: float = 0.0  # s that the global MPP sweep takes, every ten minutes; 0 for none
    start_irradiance: float = 25.0  # W/m² at which feed-in begins; FZR-221 found 20 to 40
    late_start: float = 0.0  # s, the most by which it oversleeps in the morning
    losses: tuple[float, float, float] = (0.005, 0.015, 0.02)  # see `converter`; 96.5 % at best
    standby: float = 2.0  # W, drawn from the grid while asleep
    dc_gain: float = 1.0  # of its DC current meters
    interval: int = 1  # s between reports

    def __post_init__(self) -> None:
        if not self.string_gains or self.modules_per_string < 1:
            raise InputError(f"Inverter '{self.name}' needs at least one string of one module.")

    @property
    def strings(self) -> list[str]:
        return [f"s{number + 1}" for number in range(len(self.string_gains))]

    @property
    def modules(self) -> list[str]:
        """The names of the modules in each string."""
        return [f"m{number + 1}" for number in range(self.modules_per_string)]

    @property
    def p0(self) -> float:
        """The nameplate, W at STC."""
        return Module(self.module).datasheet["p_mp"] * self.modules_per_string * len(self.strings)

    @property
    def pac_max(self) -> float:
        """W."""
        return round(self.p0 / self.dc_ac_ratio)


@dataclass(frozen=True)
class Site:
    """Inverters that share one sky, one plane and one sensor."""

    name: str = "lab"
    inverters: tuple[Inverter, ...] = (Inverter(),)
    sensor: Sensor = Sensor()
    latitude: float = 47.06
    longitude: float = 7.62
    tilt: float = 30.0
    azimuth: float = 180.0

    def __post_init__(self) -> None:
        names = [self.sensor.name, *(inverter.name for inverter in self.inverters)]
        if not self.inverters or len(set(names)) < len(names):
            raise InputError(f"Site '{self.name}' needs inverters, each with a name of its own.")
