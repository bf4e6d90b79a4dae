"""`pvwatch iv`"""

from dataclasses import replace
from math import isfinite, isnan
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pvwatch.cli.options import DEFAULT_CONFIG, AsJson, ConfigPath
from pvwatch.cli.output import AsCsv, HtmlFile, emit
from pvwatch.errors import InputError

if TYPE_CHECKING:
    from pvwatch.analysis.iv.curves import Curve
    from pvwatch.analysis.iv.study import Study
    from pvwatch.config.schema import ModuleType

app = typer.Typer(help="Evaluate measured I-V curves.", no_args_is_help=True)


def _finite(value: float | None) -> float | None:
    if value is not None and not isfinite(value):
        raise typer.BadParameter("Give a number.")
    return value


def _number(help: str, least: float | None = None) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(help=help, min=least, callback=_finite)
    return option


Files = Annotated[list[Path], typer.Argument(help="Curves, and tables of their conditions.")]
Picked = Annotated[list[str] | None, typer.Option("--curve", help="Only this curve; repeatable.")]
TypeName = Annotated[
    str | None, typer.Option(help="Take the data sheet from this entry of the config.")
]
Alpha = Annotated[float | None, _number("Relative change of Isc per K, like 0.0005.")]
Beta = Annotated[float | None, _number("Relative change of Voc per K, like -0.0032.")]
Irradiance = Annotated[float | None, _number("W/m², where the files state none.", 1)]
Temperature = Annotated[float | None, _number("°C of the cells, where the files state none.")]
Least = Annotated[float, _number("Leave out curves below this many W/m².", 1)]
Names = Annotated[
    list[str] | None,
    typer.Option("--column", help="What a column holds, like voltage=U1; repeatable."),
]
Decimal = Annotated[str | None, typer.Option(help="The decimal mark, where it is ambiguous.")]


@app.command()
def fit(
    files: Files,
    name: Annotated[
        str | None, typer.Option(help="The entry's name, if not the first file's.")
    ] = None,
    module_type: TypeName = None,
    config_path: ConfigPath = DEFAULT_CONFIG,
    alpha_isc: Alpha = None,
    beta_voc: Beta = None,
    irradiance: Irradiance = None,
    temperature: Temperature = None,
    min_irradiance: Least = 500,
    picked: Picked = None,
    names: Names = None,
    decimal: Decimal = None,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
    html: HtmlFile = None,
) -> None:
    """Fit the one-diode model to one module's curves, and print its entry for module_types."""
    from pvwatch.analysis.iv.fit_report import as_config, fit_report

    sheet = _data_sheet(module_type, config_path)
    curves, notes = _read(files, names, decimal, picked, irradiance, temperature)
    study = _study(curves, notes, min_irradiance, sheet, alpha_isc, beta_voc)
    known = sheet.model_dump(include={"cells", "gamma_pdc"}, exclude_none=True) if sheet else {}
    report = fit_report(study, name or files[0].stem, known)
    emit(report, as_json, as_csv, html)
    _require_curves(study)
    if not (as_json or as_csv):
        print(f"\n{as_config(report)}", end="")


@app.command()
def stc(
    files: Files,
    p0: Annotated[
        float | None, _number("The nameplate in W of what was measured: module or string.", 0.001)
    ] = None,
    module_type: TypeName = None,
    config_path: ConfigPath = DEFAULT_CONFIG,
    alpha_isc: Alpha = None,
    beta_voc: Beta = None,
    r_s: Annotated[float | None, _number("The series resistance in Ω, if not fitted.", 0)] = None,
    irradiance: Irradiance = None,
    temperature: Temperature = None,
    min_irradiance: Least = 500,
    picked: Picked = None,
    names: Names = None,
    decimal: Decimal = None,
    as_json: AsJson = False,
    as_csv: AsCsv = False,
    html: HtmlFile = None,
) -> None:
    """Translate one generator's field curves to STC, and compare its power with the nameplate."""
    from pvwatch.analysis.iv.stc_report import stc_report

    sheet = _data_sheet(module_type, config_path)
    curves, notes = _read(files, names, decimal, picked, irradiance, temperature)
    study = _study(curves, notes, min_irradiance, sheet, alpha_isc, beta_voc)
    emit(stc_report(study, p0 or (sheet.p_mp if sheet else None), r_s), as_json, as_csv, html)
    _require_curves(study)


def _data_sheet(name: str | None, config_path: Path) -> "ModuleType | None":
    from pvwatch.config.checks.references import no_such
    from pvwatch.config.load import load_config

    if name is None:
        return None
    types = load_config(config_path).module_types
    if name not in types:
        raise InputError(no_such("module type", name, types, "module_types"))
    return types[name]


def _read(
    files: list[Path],
    names: list[str] | None,
    decimal: str | None,
    picked: list[str] | None,
    irradiance: float | None,
    temperature: float | None,
) -> tuple[list["Curve"], list[str]]:
    from pvwatch.analysis.iv.reader import Reader
    from pvwatch.config.checks.references import listed

    if decimal not in (None, ".", ","):
        raise InputError('--decimal is "." or ",".')
    reader = Reader(dict(map(_column, names or [])), decimal)
    curves = reader.read(files)
    known = [curve.name for curve in curves]
    if missing := [name for name in picked or [] if name not in known]:
        raise InputError(f"There is no curve '{missing[0]}'. There are: {listed(known)}.")
    curves = [curve for curve in curves if not picked or curve.name in picked]
    for key, value in (("irradiance", irradiance), ("temperature", temperature)):
        if value is not None:
            if not any(isnan(getattr(curve, key)) for curve in curves):
                raise InputError(f"The files state the {key} of every curve. Leave out --{key}.")
            filled: dict[str, Any] = {key: value}
            curves = [replace(c, **filled) if isnan(getattr(c, key)) else c for c in curves]
    return curves, reader.notes


def _column(text: str) -> tuple[str, str]:
    from pvwatch.analysis.iv.columns import CURVE, QUANTITIES

    quantity, _, name = (part.strip() for part in text.partition("="))
    if not name or quantity not in (known := (CURVE, *QUANTITIES)):
        raise InputError(
            f"Cannot read --column '{text}'. Write QUANTITY=NAME, with one of {', '.join(known)}."
        )
    return quantity, name


def _study(
    curves: list["Curve"],
    notes: list[str],
    min_irradiance: float,
    sheet: "ModuleType | None",
    alpha_isc: float | None,
    beta_voc: float | None,
) -> "Study":
    from pvwatch.analysis.iv.screening import screen
    from pvwatch.analysis.iv.study import Study
    from pvwatch.config.checks.nameplates import check_coefficient

    coefficients = []
    for key, value in (("alpha_isc", alpha_isc), ("beta_voc", beta_voc)):
        for problem in check_coefficient((), key, value):
            raise InputError(f"--{key.replace('_', '-')}: {problem.message}")
        coefficients.append(getattr(sheet, key, None) if value is None else value)
    screened = [screen(curve, min_irradiance) for curve in curves]
    return Study(screened, coefficients[0], coefficients[1], notes)


def _require_curves(study: "Study") -> None:
    if not study.used:
        first = study.screened[0]
        raise InputError(f"No curve can be used. '{first.curve.name}': {first.detail}.")
