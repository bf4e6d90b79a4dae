"""The keys of config.yaml. Durations are held as seconds, everything else in base units."""

from datetime import UTC, timedelta, timezone, tzinfo
from functools import lru_cache
from pathlib import Path
from re import fullmatch
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)

from pvwatch.config import scalars
from pvwatch.config.cec import data_sheet
from pvwatch.durations import seconds, signed_seconds

Duration = Annotated[float, BeforeValidator(seconds)]
Positive = Annotated[float, Field(gt=0)]
Amount = Annotated[float, Field(ge=0)]
Count = Annotated[int, Field(ge=1)]
Watts = Annotated[Positive, BeforeValidator(scalars.watts)]
Share = Annotated[float, Field(ge=0, le=1)]
Tilt = Annotated[float, Field(ge=0, le=180)]
Azimuth = Annotated[float, Field(ge=0, le=360)]
Severity = Literal["critical", "warning", "info"]

LONGEST_DELAY = 86400.0  # s; a clock that is off by more has the wrong date
Delay = Annotated[
    float, Field(ge=-LONGEST_DELAY, le=LONGEST_DELAY), BeforeValidator(signed_seconds)
]

DEFAULT_BROKER = "default"  # the name of the broker under `mqtt:`
DEFAULT_GAMMA_PDC = -0.0044  # 1/K, typical of older crystalline cells


@lru_cache(maxsize=1024)
def zone(name: str) -> tzinfo:
    """A time zone from its name (Europe/Zurich) or a fixed offset (+01:00)."""
    if offset := fullmatch(r"([+-])(\d\d):(\d\d)", name):
        sign = -1 if offset[1] == "-" else 1
        return timezone(sign * timedelta(hours=int(offset[2]), minutes=int(offset[3])))
    return UTC if name == "UTC" else ZoneInfo(name)


def _from_config_folder(path: Path, info: ValidationInfo) -> Path:
    folder: Path | None = (info.context or {}).get("folder")
    if path.parts[:1] == ("~",):
        return path.expanduser()
    return folder / path if folder else path


LocalPath = Annotated[Path, AfterValidator(_from_config_folder)]


class Model(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )


class KeepAlive(Model):
    """What a device must be sent in order to go on publishing."""

    topic: str
    payload: str = ""
    first_payload: str | None = None
    every: Duration = 30.0
    answer_topic: str | None = None  # if the device answers elsewhere than on the channel's topic
    answer_omits: str | None = None  # the start of the channel's `path` that the answer lacks


class SourceSpec(Model):
    """Where one series of readings comes from, and how to read it."""

    topic: str | None = None
    broker: str = DEFAULT_BROKER
    format: Literal["json", "influx", "csijson", "sparkplug"] | None = None
    batch: str | None = None
    where: dict[str, Annotated[list[str], BeforeValidator(scalars.listed)]] = {}
    path: str | None = None
    time: str | None = None
    time_format: str | None = None
    time_unit: Literal["s", "ms", "us", "ns"] | None = None
    timezone: str | None = None
    clock: Literal["device", "device_or_arrival", "arrival"] = "device"
    delay: Delay = 0.0
    column: str | None = None
    file: str | None = None
    unit: str | None = None
    file_unit: str | None = None
    unit_path: str | None = None
    exponent_path: str | None = None
    words: dict[str, str] = {}
    scale: float = 1.0
    offset: float = 0.0
    invalid: Annotated[list[float], BeforeValidator(scalars.codes)] = []
    interval: Duration | None = None
    max_age: Duration | None = None
    on_change: bool = False
    keep_alive: KeepAlive | None = None
    rebirth: bool = False

    @property
    def is_sparkplug(self) -> bool:
        detected = self.format is None and (self.topic or "").startswith("spBv1.0/")
        return detected or self.format == "sparkplug"

    @property
    def stamped(self) -> bool:
        """Whether its messages can still be placed after they have waited at the broker."""
        has_stamps = bool(self.time) or self.format in ("influx", "csijson")
        return has_stamps and self.clock != "arrival"


class Channel(SourceSpec):
    """One source, or the sum or mean of several, which inherit the keys given beside them."""

    sum: list[SourceSpec] = []
    mean: list[SourceSpec] = []
    unused: bool = False


def _in_use(channels: dict[str, Channel]) -> dict[str, Channel]:
    return {name: channel for name, channel in channels.items() if not channel.unused}


class DetectorSettings(Model):
    """Every further key is an option of the detector, checked against its signature."""

    model_config = ConfigDict(extra="allow")

    enabled: bool = True
    severity: Severity | None = None
    hold: Duration | None = None
    clear_after: Duration | None = None

    @model_validator(mode="before")
    @classmethod
    def _type_options(cls, data: object) -> object:
        return scalars.untyped(data)


class Expression(Model):
    """A rule that is written in the config."""

    when: str
    only_if: str | None = None
    level: Literal["sensor", "inverter", "tracker", "string", "module"] = "inverter"
    hold: Duration = 60.0
    clear_after: Duration = 60.0
    severity: Severity = "warning"
    summary: str | None = None
    explains: Annotated[list[str], BeforeValidator(scalars.listed)] = []
    exports: dict[str, str] = {}


class Files(Model):
    time_column: str | None = None
    time_format: str | None = None
    timezone: str | None = None
    stamp: Literal["start", "end"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None


class OneDiode(Model):
    """At STC, under pvlib's names, as `pvwatch iv fit` prints them."""

    i_l_ref: Positive
    i_o_ref: Positive
    r_s: Annotated[float, Field(ge=0)]
    r_sh_ref: Positive
    a_ref: Positive


class ModuleType(Model):
    cec: str | None = None
    p_mp: Positive
    v_mp: Positive | None = None
    i_mp: Positive | None = None
    v_oc: Positive | None = None
    i_sc: Positive | None = None
    cells: Count | None = None
    gamma_pdc: float | None = None
    beta_voc: float | None = None
    alpha_isc: float | None = None
    one_diode: OneDiode | None = None

    @model_validator(mode="before")
    @classmethod
    def _fill_from_database(cls, data: object) -> object:
        if isinstance(data, dict) and isinstance(data.get("cec"), str | int | float):
            return data_sheet(str(data["cec"])) | data
        return data


class Unit(Model):
    formerly: Annotated[list[str], BeforeValidator(scalars.listed)] = []
    channels: Annotated[dict[str, Channel], AfterValidator(_in_use)] = {}


class Sensor(Unit):
    tilt: Tilt | None = None
    azimuth: Azimuth | None = None


class Mount(Model):
    """A single-axis row, under the names of pvlib's `tracking.singleaxis`. Angles are degrees."""

    axis_tilt: Annotated[float, Field(ge=0, le=90)] = 0.0
    axis_azimuth: Azimuth = 180.0
    max_angle: Annotated[float, Field(gt=0, le=90)] = 60.0
    backtrack: bool = True
    gcr: Annotated[float, Field(gt=0, le=1)] = 2 / 7


class Module(Unit):
    module_type: str | None = None


class String(Unit):
    modules: dict[str, Module] = {}


class Tracker(Unit):
    """A PV generator on one MPP input. What it leaves out comes from its inverter."""

    sensor: str | None = None
    p0: Watts | None = None
    p0_measured: Watts | None = None
    area: Positive | None = None
    efficiency: Positive | None = None
    gamma_pdc: float | None = None
    module_type: str | None = None
    modules_per_string: Count | None = None
    string_count: Count | None = None
    tilt: Tilt | None = None
    azimuth: Azimuth | None = None
    mount: Mount | None = None
    bifaciality: Share | None = None
    strings: dict[str, String] = {}


class Inverter(Tracker):
    pac_max: Watts | None = None
    zero_export: bool | None = None
    limit_per_input: bool = False
    tags: dict[str, str] = {}
    trackers: dict[str, Tracker] = {}
    detectors: dict[str, DetectorSettings] = {}


class Site(Model):
    formerly: Annotated[list[str], BeforeValidator(scalars.listed)] = []
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    timezone: str = "UTC"
    albedo: Share = 0.2
    budget: Annotated[list[Amount] | None, BeforeValidator(scalars.monthly)] = None  # kWh
    tariff: Amount | None = None  # per kWh
    currency: Annotated[str, Field(min_length=1)] | None = None
    zero_export: bool = False
    tags: dict[str, str] = {}
    files: Files = Files()
    sensors: dict[str, Sensor] = {}
    inverters: dict[str, Inverter] = {}
    detectors: dict[str, DetectorSettings] = {}


class Tls(Model):
    ca_file: LocalPath | None = None
    cert_file: LocalPath | None = None
    key_file: LocalPath | None = None


class Login(Model):
    """`passwords.password_of` gives the password, wherever it is kept."""

    username: str | None = None
    password: Annotated[str | None, Field(repr=False)] = None
    password_file: LocalPath | None = None
    password_env: str | None = None


class Broker(Login):
    host: str = "localhost"
    port: Annotated[int, Field(ge=1, le=65535)] | None = None  # 1883, or 8883 with TLS
    tls: Annotated[Tls | None, BeforeValidator(scalars.switch)] = None
    client_id: str | None = None
    subscribe: Annotated[list[str], BeforeValidator(scalars.listed)] = []
    qos: Annotated[Literal[0, 1, 2], BeforeValidator(scalars.number)] = 1
    version: Annotated[Literal["3.1.1", "5"], BeforeValidator(scalars.version)] = "3.1.1"


class Alertmanager(Login):
    urls: Annotated[list[str], BeforeValidator(scalars.listed)]
    tls: Annotated[Tls | None, BeforeValidator(scalars.switch)] = None
    labels: dict[str, str] = {}
    runbook_url: str = "docs/runbook.md"


class ServerTls(Model):
    cert_file: LocalPath
    key_file: LocalPath | None = None


class Http(Login):
    listen: str = "127.0.0.1:19724"
    tls: ServerTls | None = None
    url: Annotated[str, Field(pattern=r"^https?://[^\s@?#]+$")] | None = None
    edit: bool = False


class Retention(Model):
    minutes: Duration = 90 * 86400.0
    evidence_mb: Annotated[float, Field(ge=0)] = 1000.0


class Config(Model):
    mqtt: Broker | None = None
    brokers: dict[str, Broker] = {}
    http: Http = Http()
    state_dir: LocalPath = Field(default=Path("state"), validate_default=True)
    retention: Retention = Retention()
    lateness: Duration = 2.0
    catch_up: Duration = 30.0
    window: Duration = 10.0
    max_string_series: Annotated[int, Field(ge=0)] = 5000
    max_gauge_series: Annotated[int, Field(ge=0)] = 5000
    alertmanager: Alertmanager | None = None
    plugins: Annotated[list[LocalPath], BeforeValidator(scalars.listed)] = []
    rules: dict[str, Expression] = {}
    rule_budget: Annotated[Duration, Field(gt=0)] = 0.2
    extra_channels: Annotated[list[str], BeforeValidator(scalars.listed)] = []
    detectors: dict[str, DetectorSettings] = {}
    files: Files = Files()
    module_types: dict[str, ModuleType] = {}
    sites: dict[str, Site]

    # No user sets these two. They say what becomes of a unit that a rule names and no site has.
    _is_share: bool = False
    _stand_in: str | None = None

    @property
    def is_share(self) -> bool:
        """It has only one actor's sites, so a unit that is missing here may be elsewhere."""
        return self._is_share

    @property
    def stand_in(self) -> str | None:
        """In a made-up plant, the unit that answers to every name that no other has."""
        return self._stand_in

    def as_share(self, **changes: Any) -> Self:
        share = self.model_copy(update=changes)
        share._is_share = True
        return share

    def with_stand_in(self, unit: str) -> Self:
        made_up = self.model_copy()
        made_up._stand_in = unit
        return made_up

    def zone_of(self, site: str | None) -> tzinfo:
        """UTC for what belongs to no site, or to one that has left the config."""
        known = self.sites.get(site or "")
        return zone(known.timezone) if known else UTC

    @property
    def all_brokers(self) -> dict[str, Broker]:
        return ({DEFAULT_BROKER: self.mqtt} if self.mqtt else {}) | self.brokers


def given(model: BaseModel) -> dict[str, Any]:
    """The keys that the user wrote, without the defaults."""
    return {key: value for key, value in model if key in model.model_fields_set}
