"""What a simulated site is made of. The defaults are a tame plant; `draws` makes hard ones."""

from dataclasses import dataclass
from itertools import accumulate, pairwise

from pvwatch.errors import InputError
from pvwatch.simulate.choices import require
from pvwatch.simulate.modules import MODULES, Module

SENSOR_CHANNELS = ("poa_global", "poa_rear", "ghi", "dhi", "temp_module", "temp_air")


@dataclass(frozen=True)
class Plane:
    tilt: float  # ° from the horizontal
    azimuth: float  # ° clockwise from north


@dataclass(frozen=True)
class Input:
    """An MPP input with a plane of its own. It takes the next of its inverter's strings."""

    name: str
    plane: Plane
    strings: int = 1


@dataclass(frozen=True)
class Mount:
    """A single-axis row among others. Angles are in °, with the sign of pvlib's tracker_theta."""

    axis_tilt: float = 0.0
    axis_azimuth: float = 180.0
    max_angle: float = 60.0
    backtrack: bool = True
    gcr: float = 0.35  # the row's width over the distance between rows
    night_angle: float = 0.0
    stow_angle: float = 30.0
    misalignment: float = 0.0  # by which the modules stand further on than the drive reports


@dataclass(frozen=True)
class Hybrid:
    """A battery on the inverter's DC link, and the house that the two supply."""

    capacity: float = 1.2  # h at p0
    power: float = 0.5  # the battery's most in either direction, as a share of p0
    load: float = 0.08  # the house's mean without its large appliances, as a share of p0
    soc: float = 30.0  # % at the start
    zero_export: bool = True
    battery_trips: bool = True  # whether a trip also stops the battery, or the array alone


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
    """Irradiance sensors, and a probe on the back of one of the first inverter's modules."""

    name: str = "roof"
    gain: float = 1.0
    reflects: bool = False  # a reference cell reflects low sun as modules do; a pyranometer not
    temp_offset: float = 0.0  # K, the probe's error
    interval: int = 1  # s between reports
    channels: tuple[str, ...] = ("poa_global", "temp_module")  # of SENSOR_CHANNELS
    plane: Plane | None = None  # of poa_global and poa_rear; by default the site's
    row: str | None = None  # the inverter with whose mount those two turn instead
    rear_gain: float = 1.0  # the light at the rear sensor's spot over the mean of the rear side

    def __post_init__(self) -> None:
        for channel in self.channels:
            require("sensor channel", channel, SENSOR_CHANNELS)


@dataclass(frozen=True)
class Inverter:
    """Equally long strings in parallel on one MPP tracker, or on one for each of `inputs`."""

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
    plane: Plane | None = None  # by default the site's
    inputs: tuple[Input, ...] = ()
    mount: Mount | None = None
    bifaciality: float = 0.0  # the rear side's efficiency over the front's
    hybrid: Hybrid | None = None

    def __post_init__(self) -> None:
        if not self.string_gains or self.modules_per_string < 1:
            raise InputError(f"Inverter '{self.name}' needs at least one string of one module.")
        if sum(map(bool, (self.plane, self.inputs, self.mount))) > 1:
            raise InputError(f"Give inverter '{self.name}' only one of plane, inputs and mount.")
        counts = [one.strings for one in self.inputs]
        if counts and (min(counts) < 1 or sum(counts) != len(self.string_gains)):
            raise InputError(
                f"The inputs of '{self.name}' must share its {len(self.string_gains)} strings, "
                "with at least one on each."
            )

    @property
    def input_strings(self) -> list[slice]:
        """Which of the strings are on each MPP tracker."""
        counts = [one.strings for one in self.inputs] or [len(self.string_gains)]
        return [slice(*ends) for ends in pairwise(accumulate(counts, initial=0))]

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
    """Inverters that share one sky, and at most one sensor."""

    name: str = "lab"
    inverters: tuple[Inverter, ...] = (Inverter(),)
    sensor: Sensor | None = Sensor()
    latitude: float = 47.06
    longitude: float = 7.62
    tilt: float = 30.0
    azimuth: float = 180.0
    albedo: float = 0.2  # grass

    def __post_init__(self) -> None:
        names = [unit.name for unit in (self.sensor, *self.inverters) if unit]
        if not self.inverters or len(set(names)) < len(names):
            raise InputError(f"Site '{self.name}' needs inverters, each with a name of its own.")
        if self.sensor and self.sensor.row and self.sensor.row not in self.rows:
            raise InputError(f"The sensor's row, '{self.sensor.row}', is no inverter with a mount.")

    @property
    def plane(self) -> Plane:
        return Plane(self.tilt, self.azimuth)

    @property
    def rows(self) -> dict[str, Mount]:
        """The mounts, by inverter."""
        return {inverter.name: inverter.mount for inverter in self.inverters if inverter.mount}

    @property
    def has_one_plane(self) -> bool:
        """Whether all the light that is used or measured falls on the front of the site's plane."""
        sensor = self.sensor
        return (
            sensor is not None
            and not (sensor.plane or {"poa_rear", "ghi", "dhi"} & set(sensor.channels))
            and not any(i.plane or i.inputs or i.mount or i.bifaciality for i in self.inverters)
        )
