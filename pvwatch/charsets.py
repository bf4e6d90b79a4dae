"""Tells the encoding of a logger file or a config."""

import re
from math import inf

from charset_normalizer import from_bytes

# With every encoding to choose from, a table of numbers with one umlaut is often misjudged.
# Latin-1 is listed for the five bytes that Windows-1252 leaves undefined.
_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]


def encoding_of(raw: bytes) -> str | None:
    """The name of the codec, or None if the bytes are no text in any of the usual encodings."""
    # The NULs that a power cut leaves on a logger's card, and a terminal's escape codes, mislead
    # the library. They are blanked in a way that keeps UTF-16 and UTF-32 aligned.
    sample = re.sub(rb"\0\0\0\0+", lambda run: b" " * (len(run[0]) % 4), raw).replace(b"\x1b", b" ")
    # A threshold suits prose. It would reject tables that are full of punctuation.
    match = from_bytes(
        sample, cp_isolation=_ENCODINGS, threshold=inf, preemptive_behaviour=False
    ).best()
    return match.encoding if match else None
