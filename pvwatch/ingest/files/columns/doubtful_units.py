"""Notes header text that may be a unit, where the doubt is too small to stop the replay."""

import re

from pvwatch.config.channels import BASE_UNITS
from pvwatch.config.tree import Source
from pvwatch.ingest.files.columns.unit_texts import (
    BRACKETS,
    bare,
    is_amount,
    is_foreign,
    is_known,
    meaning_of,
)
from pvwatch.ingest.files.formats.header import header_rows
from pvwatch.ingest.files.table import Table


def unit_note(source: Source, table: Table, column: int) -> str | None:
    """For a column that is read in its base unit only because nothing else was understood."""
    spec, channel, name = source.spec, source.channel, table.names[column]
    base = BASE_UNITS.get(channel)
    if not base or spec.unit or abs(spec.scale) != 1:
        return None
    places = _places(table, column)
    if any(meaning_of(channel, text) for text, _ in places):
        return None
    doubts = [
        text
        for text, beside in places
        if _mentions(channel, text)
        or (text.replace(" ", "").isalpha() and any(map(_is_unit, map(bare, beside))))
    ]
    doubts += _mentions(channel, name)
    if not doubts:
        return None
    return (
        f"Column '{name}' was read in {base}: '{doubts[0]}' in its header was not understood as "
        f"its unit. Give {channel} its `unit`, with `scale` for any other multiple."
    )


def _places(table: Table, column: int) -> list[tuple[str, list[str]]]:
    """Each text that stands where a unit may, and what the other columns have there."""
    places = [(bare(row[column]), row) for row in header_rows(table) if row[column:]]
    for own in re.finditer(BRACKETS, table.names[column]):
        others = re.finditer(BRACKETS, " ".join(table.names))
        places.append((bare(own[1]), [one[1] for one in others if one[0][0] == own[0][0]]))
    return places


def _is_unit(text: str) -> bool:
    """Most single letters do not count, because they may name phases or devices."""
    return (len(text) > 1 or text == "W") and is_known(text)


def _mentions(channel: str, text: str) -> list[str]:
    """The words that would change the readings, if they were the unit."""
    if is_amount(text) and meaning_of(channel, text.lstrip("0123456789., ")):
        return [text]
    unrated = re.sub(r"\d ?[kKM]?W", " ", text)  # a rating, as in Roof6kW
    words = re.findall(r"[^\W\d_]{2,}|%|°[CF]", unrated)
    words += re.findall(r"(?<=[a-z])[MG]Wh?(?![a-z])", unrated)  # as in PacMW
    unchanged = (None, meaning_of(channel, None))
    return [w for w in words if is_foreign(w) or meaning_of(channel, w) not in unchanged]
