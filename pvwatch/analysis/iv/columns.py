"""What a column of a curve file holds, and in which unit, as tracers and people name them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from pvwatch.errors import InputError
from pvwatch.ingest.files.columns.lookup import Columns, no_such_column
from pvwatch.ingest.files.columns.unit_texts import meaning_of
from pvwatch.ingest.files.formats.header import column_header
from pvwatch.ingest.files.table import Table, fold, words

# quantity -> the channel whose units it takes, and its other names without blanks or marks
QUANTITIES = {
    "voltage": ("v_dc", "v u volt volts vdc udc vmeas spannung"),
    "current": ("i_dc", "i amp amps idc imeas strom"),
    "irradiance": (
        "poa_global",
        "g e g1 e1 poa gpoa poaglobal poairradiance irr irrad irradiance1 irradiancestart "
        "irradiancebefore einstrahlung bestrahlungsstärke",
    ),
    "irradiance_end": ("poa_global", "g2 e2 irradiance2 irradianceafter"),
    "temperature": (
        "temp_module",
        "t tc tm temp tcell tmod tmodule tempcell tempmodule celltemp moduletemp celltemperature "
        "moduletemperature temperatur modultemperatur zelltemperatur",
    ),
    "i_sc": ("i_dc", "ik"),
    "v_oc": ("v_dc", "uoc ul"),
    "i_mp": ("i_dc", "impp ipm ipmax"),
    "v_mp": ("v_dc", "vmpp vpm vpmax ump umpp"),
    "v_op": ("v_dc", "uop operatingvoltage"),
    "i_op": ("i_dc", "operatingcurrent"),
}
SWEEP = ("voltage", "current")
CURVE = "curve"
_CURVE_NAMES = (
    "curve",
    "curveid",
    "curveno",
    "curvenumber",
    "sweep",
    "trace",
    "kurve",
    "kennlinie",
)
# These may name a curve, or number its points.
_LABELS = ("id", "seqno", "name", "serial", "file", "filename", "no", "nr")
_TIMES = ("timestamp", "datetime", "date", "time", "datum", "zeit", "uhrzeit")
_BY_NAME = {
    name: quantity
    for quantity, (_, others) in QUANTITIES.items()
    for name in (quantity.replace("_", ""), *others.split())
}
_BRACKETED = re.compile(r"(.+?)\s*[\[(](.+)[\])]")


@dataclass(frozen=True)
class Column:
    position: int
    factor: float = 1.0  # to V, A, W/m² or °C
    shift: float = 0.0


def header_names(of_sweep: bool) -> set[str]:
    """Names that mark the header among the rows at the top of a file."""
    names = {name for name, quantity in _BY_NAME.items() if (quantity in SWEEP) == of_sweep}
    if not of_sweep:
        return names | {*QUANTITIES, CURVE}
    forms = ("{}", "{} ({})", "{} [{}]", "{}({})", "{}[{}]", "{}_{}", "{}/{}")
    units = {"voltage": ("v", "mv"), "current": ("a", "ma")}
    return {f.format(name, unit) for name in names for unit in units[_BY_NAME[name]] for f in forms}


def recognize(name: str) -> tuple[str, str | None] | None:
    """The quantity that a name like `Voc`, `I (mA)` or `T_module_C` stands for, and its unit."""
    name, unit = name.strip(), None
    if bracketed := _BRACKETED.fullmatch(name):
        name, unit = bracketed.groups()
    if name == "t" and not (unit and meaning_of("temp_module", unit)):
        return None  # more often the time
    if quantity := _BY_NAME.get(_squashed(name)):
        return quantity, unit
    for gap in re.finditer(r" in |[ _/,]+", name):
        quantity, rest = _BY_NAME.get(_squashed(name[: gap.start()])), name[gap.end() :]
        if quantity and not unit and meaning_of(QUANTITIES[quantity][0], rest):
            return quantity, rest
    return None


def conversion(quantity: str, unit: str | None, where: str) -> tuple[float, float]:
    meaning = meaning_of(QUANTITIES[quantity][0], unit)
    if meaning is None or meaning[2]:
        raise InputError(f"{where} is in {unit}, which is no unit of {quantity}. Convert it.")
    return meaning[:2]


def quantities_in(table: Table, chosen: Mapping[str, str]) -> dict[str, Column]:
    """`chosen` are the user's names for quantities; a table without that column uses its own."""
    finder = Columns(table)
    named = {key: at for key, name in chosen.items() if (at := finder.find(name)) is not None}
    found = {key: at for key, at in named.items() if key != CURVE}
    for at, name in enumerate(table.names):
        known = recognize(name)
        if not known or known[0] in named or at in named.values():
            continue
        if known[0] in found:
            first, second = (finder.labels()[column] for column in (found[known[0]], at))
            raise InputError(
                f"{table.path}: both '{first}' and '{second}' may be the {known[0]}. "
                f"Choose one, as in --column '{known[0]}={first}'."
            )
        found[known[0]] = at
    return {quantity: _column(table, quantity, at) for quantity, at in found.items()}


def naming_columns(table: Table, chosen: Mapping[str, str]) -> tuple[list[int], bool]:
    """The columns that tell the curves apart, and whether that is sure."""
    if CURVE in chosen and (at := Columns(table).find(chosen[CURVE])) is not None:
        return [at], True
    names = [_squashed(name) for name in table.names]
    for name in (*_CURVE_NAMES, *_LABELS):
        if name in names:
            return [names.index(name)], name in _CURVE_NAMES
    return [at for at, name in enumerate(names) if name in _TIMES], False


def check_chosen(chosen: Mapping[str, str], tables: list[Table]) -> None:
    for quantity, name in chosen.items():
        if all(Columns(table).find(name) is None for table in tables):
            names = [other for table in tables for other in table.names]
            raise no_such_column(name, f"--column {quantity}", [t.path for t in tables], names)


def _column(table: Table, quantity: str, at: int) -> Column:
    name, *others = column_header(table, at)
    where = f"{table.path}: column '{name}'"
    if bracketed := _BRACKETED.fullmatch(name.strip()):
        return Column(at, *conversion(quantity, bracketed[2].removeprefix("in "), where))
    endings = [name[gap.end() :] for gap in re.finditer(r"[ _/,]+", name)]
    stated = [cell.strip("[]() ") for cell in others if fold(cell) != fold(name)] + endings
    unit = next((unit for unit in stated if meaning_of(QUANTITIES[quantity][0], unit)), None)
    return Column(at, *conversion(quantity, unit, where))


def _squashed(name: str) -> str:
    return "".join(words(name))
