"""The words that `status` and `online` take, and those by which a device says "no value"."""

import re

from pvwatch.config.channels import STATUS_WORDS

NO_VALUE_WORDS = frozenset(
    ("", "null", "none", "nan", "-nan", "unavailable", "unknown", "undefined", "n/a", "-", "--")
)
UNKNOWN = "unknown"  # as a meaning under `words:`
ANY_OTHER = "*"  # as a key there

_ONLINE = dict.fromkeys(
    ("online", "1", "true", "on", "yes", "up", "connected", "available", "ready"), 1.0
) | dict.fromkeys(
    (
        *("offline", "0", "false", "off", "no", "down"),
        *("disconnected", "not connected", "unavailable", "lost"),
    ),
    0.0,
)
# No numbers: each maker has its own codes, and a guess would turn "producing" into "curtailed".
_STATUS = {word: float(position) for position, word in enumerate(STATUS_WORDS)}
WORDS = {"online": _ONLINE, "status": _STATUS}

_WHOLE = re.compile(r"([-+]?[0-9]{1,20})(?:\.0*)?|0x([0-9a-f]{1,16})")


def trimmed(text: str) -> str:
    """Without the quotes of a JSON string, a BOM, or the NUL that ends a C string."""
    return text.strip(' \t\r\n"\0\ufeff')


def says_no_value(text: str) -> bool:
    return trimmed(text).lower() in NO_VALUE_WORDS


def plain_word(text: str) -> str:
    """One spelling for each word or code: 4, 04, 4.0 and 0x4 are the same."""
    word = trimmed(text).lower()
    if whole := _WHOLE.fullmatch(word):
        return str(int(whole[1]) if whole[1] else int(whole[2], 16))
    return word
