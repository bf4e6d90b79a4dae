"""Finds the separator and the row of column names at the top of a delimited text."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from pvwatch.ingest.files.formats.text import MAX_CELL_LINES
from pvwatch.ingest.files.table import fold, words

SEPARATORS = ",;\t| "  # the earlier wins a tie
HEAD_ROWS = 300  # room for a long preamble, and rows enough to tell what a column holds


@dataclass(frozen=True)
class Layout:
    separator: str
    names: list[str]
    header_lines: int  # up to and including the names
    above: list[list[str]]
    head: list[list[str]]
    closed: bool = False  # whether a separator follows the last name


def find_layout(lines: Sequence[str], wanted: set[str]) -> Layout | None:
    """The names are the row with the most `wanted` ones (folded), else the fullest row of words."""
    best, best_rank = None, (0, False, 0)
    described = [set(parts) for name in wanted if len(parts := words(name)) > 1]
    for separator in SEPARATORS:
        if not any(separator in line for line in lines):
            continue
        rows = list(islice(split_rows(lines, separator), HEAD_ROWS))
        has_names = False
        for position, (_, end, cells) in enumerate(rows):
            if has_names and sum(cell[:1].isdigit() for cell in cells) >= 2:
                break  # the readings have begun; a later header must not hide them
            texts = [cell for cell in cells if cell and cell[0] not in "-0123456789"]
            # `column: 4` may be a position, so a reading of 4 must not mark its row as the header.
            near = [row for _, _, row in rows[max(position - 1, 0) : position + 1]]
            among_readings = any(len(row) == len(cells) and _is_stamped(row) for row in near)
            names = texts if among_readings else cells
            if len(cells) < 2 or (not texts and wanted.isdisjoint(names)):
                continue
            # A title has blanks too, so they separate cells only if the rows below are as wide.
            below = [row for _, _, row in rows[position + 1 : position + 6]]
            if separator == " " and not _agree(cells, below):
                continue
            matches = len(wanted.intersection(map(fold, names)))
            has_names |= matches > 0
            if separator != " ":  # a whole name outweighs any number of parts
                matches = matches * (len(wanted) + 1) + _parts_of(described, texts)
            rank = (
                matches,
                separator != " ",
                sum(map(bool, cells)) if has_names and matches else len(texts),
            )
            if rank > best_rank:
                head = [row for _, _, row in rows[position + 1 :]]
                above = [row for _, _, row in rows[:position]]
                names = _trimmed(cells, head)
                best = Layout(separator, names, end, above, head, len(names) < len(cells))
                best_rank = rank
    return best


def _parts_of(described: list[set[str]], cells: list[str]) -> int:
    """How many wanted names, such as "2000000001 Pac", have their "Pac" among the cells."""
    names = {frozenset(words(cell)) for cell in cells if not re.search(r"\d{4}", cell)}
    return sum(any(name and name < asked for name in names) for asked in described)


def _is_stamped(cells: list[str]) -> bool:
    return cells[0][:1].isdigit() or any(re.search(r"\d:\d\d", cell) for cell in cells[:3])


def _agree(names: list[str], below: list[list[str]]) -> bool:
    return 2 * sum(len(row) == len(names) for row in below) > len(below)


def _trimmed(names: list[str], head: list[list[str]]) -> list[str]:
    """Without the unnamed columns at the end, unless one holds the time."""
    while not names[-1]:
        if any(re.search(r"\d:\d\d", row[len(names) - 1]) for row in head if row[len(names) - 1 :]):
            break
        names = names[:-1]
    return names


def split_rows(lines: Sequence[str], separator: str) -> Iterator[tuple[int, int, list[str]]]:
    """Each row that is not blank: the range of its lines, and its cells without padding."""
    end = 0
    while end < len(lines):
        begin, text = end, lines[end]
        end += 1
        if '"' in text:
            end = _end_of_row(lines, begin, separator)
            cells = _quoted("\n".join(lines[begin:end]), separator)
        else:
            cells = text.split(None if separator == " " else separator)
        cells = [cell.strip() for cell in cells]
        if any(cells):
            yield begin, end, cells


def _end_of_row(lines: Sequence[str], begin: int, separator: str) -> int:
    """A row goes on over line breaks inside quotes, but a stray quote must not swallow rows."""
    if lines[begin].count('"') % 2:
        for end in range(begin + 1, min(begin + MAX_CELL_LINES, len(lines))):
            if lines[end].count('"') % 2:
                row = "\n".join(lines[begin : end + 1])
                opens = any("\n" in cell for cell in _quoted(row, separator))
                closes = lines[end].split('"', 1)[1][:1] in ("", separator, '"')
                return end + 1 if opens and closes else begin + 1
    return begin + 1


def _quoted(text: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return text.split(separator)
