"""Checks that the columns which a config picks fit the layout of the Solar-Log files."""

import re
from pathlib import Path

from pvwatch.config.channels import BASE_UNITS
from pvwatch.config.tree import Source
from pvwatch.errors import InputError
from pvwatch.ingest.files.formats.solarlog import Shape, SolarLog, agree, spelled
from pvwatch.ingest.files.formats.solarlog_csv import SolarLogCsv
from pvwatch.ingest.files.table import Table

_VALUES = {"p_ac": "Pac", "p_dc": "Pdc", "energy_ac": "DaySum", "v_dc": "Udc"}


class SolarLogPlaces:
    """Sees every file, as a count or a position must mean the same device in all of them."""

    def __init__(self) -> None:
        self._shapes: dict[int, tuple[Shape, Path]] = {}  # the longest so far, by source
        self._devices: dict[int, tuple[int, Path]] = {}  # by source

    def check(self, source: Source, channel: str, table: Table, column: int | None) -> None:
        """`channel` names the source in messages; `column` is None if the table lacks it."""
        asked = f"Column '{source.spec.column}' ({channel})"
        if isinstance(table, SolarLogCsv):
            _check_arrangement(source, asked, table)
        if column is None or column >= len(table.names):
            return
        if isinstance(table, SolarLog):
            self._check_shape(source, asked, table)
            _check_value(source, asked, table, column)
        elif isinstance(table, SolarLogCsv) and not source.spec.where:
            _check_count(source, asked, table, column)
            self._check_device(source, asked, table, column)

    def _check_shape(self, source: Source, asked: str, table: SolarLog) -> None:
        shape, path = self._shapes.setdefault(source.index, (table.shape, table.path))
        if not agree(shape, table.shape):
            raise InputError(
                f"{asked} is a position, but the inverters have {spelled(shape)} values in {path} "
                f"and {spelled(table.shape)} in {table.path}. Replay the files of each layout "
                "with a config that has its positions."
            )
        if len(table.shape) > len(shape):
            self._shapes[source.index] = table.shape, table.path

    def _check_device(self, source: Source, asked: str, table: SolarLogCsv, column: int) -> None:
        if (own := table.devices.get(column)) is None:
            return
        device, path = self._devices.setdefault(source.index, (own, table.path))
        if own != device:
            raise InputError(
                f"{asked} belongs to INV {device} in {path}, but to INV {own} in {table.path}. "
                f"Name the inverter, as in 'INV {device} {table.names[column]}'."
            )


def _check_value(source: Source, asked: str, table: SolarLog, column: int) -> None:
    spec, wanted, found = source.spec, _VALUES.get(source.channel), table.values[column]
    if not wanted or found in (None, wanted) or (spec.unit and "scale" in spec.model_fields_set):
        return
    places = [str(at + 1) for at, value in enumerate(table.values) if value == wanted]
    raise InputError(
        f"{asked} is a {found} in {table.path}, whose inverters have {spelled(table.shape)} "
        f"values. Correct it (the columns with {wanted}: {', '.join(places) or 'none'}), or add "
        f"`unit: {BASE_UNITS[source.channel]}, scale: 1` if your logger has another order."
    )


def _check_count(source: Source, asked: str, table: SolarLogCsv, column: int) -> None:
    """Pac#2 is written to mean the second inverter, which holds only while they are in order."""
    if "#" not in (source.spec.column or ""):
        return
    numbers = list(table.devices.values())
    if column in table.devices and numbers != sorted(numbers):
        raise InputError(
            f"{asked} belongs to INV {table.devices[column]} in {table.path}, whose inverters are "
            f"out of order. Name the inverter, as in 'INV {table.devices[column]} "
            f"{table.names[column]}'."
        )


def _check_arrangement(source: Source, asked: str, table: SolarLogCsv) -> None:
    if table.is_rearranged and re.search(r"(?i)#|\binv\b", source.spec.column or ""):
        raise InputError(
            f"{asked} cannot be told from another inverter's: the columns of {table.path} no "
            "longer follow their INV. Export the file again, or give the column's position."
        )
