"""Tells the encoding of a logger file or a config."""

from charset_normalizer import from_bytes

# With every encoding to choose from, a table of numbers with one umlaut is often misjudged.
# Latin-1 is listed for the five bytes that Windows-1252 leaves undefined.
_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]


def encoding_of(raw: bytes) -> str | None:
    """The name of the codec, or None if the bytes are no text in any of the usual encodings."""
    # A power cut leaves runs of NULs on a logger's card, which say nothing about the encoding.
    sample = raw.replace(b"\0\0\0\0", b"")
    # The default threshold suits prose, and rejects tables that are full of punctuation.
    match = from_bytes(
        sample, cp_isolation=_ENCODINGS, threshold=1.0, preemptive_behaviour=False
    ).best()
    return match.encoding if match else None
