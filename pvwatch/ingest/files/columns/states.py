"""Cells of `status` and `online` are read as the words and codes of messages are."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pvwatch.engine.input.samples import Bools, Floats
from pvwatch.ingest.files.columns.numbers import NO_VALUE
from pvwatch.ingest.files.table import as_text, flags
from pvwatch.ingest.values import Conversion


def read_words(conversion: Conversion, cells: pa.Array) -> tuple[Floats, Bools]:
    """The values, NaN for none, and which cells hold an unknown word."""
    coded = pc.utf8_trim_whitespace(as_text(cells).fill_null("")).dictionary_encode()
    # A spreadsheet may write code 7 as 7,00.
    texts = [re.sub(r"^(\d+)[.,]0+$", r"\1", text) for text in coded.dictionary.to_pylist()]
    meanings = [conversion.text(text) for text in texts]
    blank = flags(pc.match_substring_regex(coded.dictionary, NO_VALUE))
    unknown = np.array([meaning is None for meaning in meanings], bool)
    rows = coded.indices.to_numpy()
    return np.where(blank, np.nan, np.array(meanings, float))[rows], (unknown & ~blank)[rows]
