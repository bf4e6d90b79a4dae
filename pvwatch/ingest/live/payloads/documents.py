"""Parses JSON as devices write it, and picks fields from it."""

import json
import re
from functools import lru_cache
from itertools import accumulate

import msgspec

from pvwatch.config.jsonpath import parse_path
from pvwatch.config.words import says_no_value
from pvwatch.ingest.live.payloads.limits import MAX_NESTING
from pvwatch.ingest.live.payloads.reasons import BAD_JSON, TOO_DEEP, Unreadable

ABSENT = object()  # stands for a field that the message does not have
Steps = tuple[tuple[str, int | None], ...]  # each as a key, and as a list position if it can be one

_MAX_DIGITS = 640  # Python may refuse a longer integer, which would cost the whole message
_STRING = r'"(?:[^"\\]++|\\.?)*+"?'  # the closing quote is optional, so that matching stays linear
_STRINGS = re.compile(_STRING, re.DOTALL)
_STRING_OR_NON_FINITE = re.compile(_STRING + r"|[-+]?(?:nan|inf(?:inity)?)", re.I | re.A | re.S)
_DEPTH_CHANGE = {"{": 1, "[": 1, "}": -1, "]": -1}
# In a payload's outline all digits look alike, and so do all opening brackets.
_OUTLINE = bytes.maketrans(b"123456789[", b"000000000{")
_LONG_NUMBER = b"0" * _MAX_DIGITS


def _integer(digits: str) -> float:
    return int(digits) if len(digits) <= _MAX_DIGITS else float(digits)


_parse = json.JSONDecoder(parse_int=_integer, strict=False).raw_decode


def parse_document(payload: bytes) -> object:
    """The payload's JSON, or None where it is only a word for "no value"."""
    outline = payload.translate(_OUTLINE)
    is_modest = outline.count(b"{") <= MAX_NESTING and outline.find(_LONG_NUMBER) < 0
    try:
        document = msgspec.json.decode(payload) if is_modest else parse_leniently(payload)
    except (msgspec.DecodeError, UnicodeDecodeError):
        document = parse_leniently(payload)
    return None if type(document) is str and says_no_value(document) else document


def parse_leniently(payload: bytes) -> object:
    """Takes several times as long as msgspec, and accepts more.

    Firmware often writes JSON with printf. So a closing NUL, a BOM and a bare nan or inf are
    accepted, and a byte that is not UTF-8 spoils only the string that holds it.
    """
    text = payload.decode(errors="replace").strip(" \t\r\n\0\ufeff")
    if not text.startswith("{") and says_no_value(text):
        return None
    if text.count("{") + text.count("[") > MAX_NESTING and _depth(text) > MAX_NESTING:
        raise Unreadable(TOO_DEEP)
    if "nan" in (lower := text.lower()) or "inf" in lower:
        text = _STRING_OR_NON_FINITE.sub(_in_quotes, text)
    try:
        document, end = _parse(text)
    except ValueError:
        raise Unreadable(BAD_JSON) from None
    if end < len(text):
        raise Unreadable(BAD_JSON)
    return document


def _depth(text: str) -> int:
    brackets = re.findall(r"[][{}]", _STRINGS.sub("", text))
    return max(accumulate(_DEPTH_CHANGE[bracket] for bracket in brackets), default=0)


def _in_quotes(match: re.Match[str]) -> str:
    return match[0] if match[0].startswith('"') else f'"{match[0]}"'


@lru_cache(maxsize=1024)  # a fleet repeats a few paths many times
def compile_path(path: str) -> Steps:
    return tuple((key, int(key) if key.isdecimal() else None) for key in parse_path(path))


def pick(node: object, steps: Steps) -> object:
    """The field, or ABSENT. Every field of a null is null."""
    for key, position in steps:
        if type(node) is dict:
            node = node.get(key, ABSENT)
        elif type(node) is list and position is not None and position < len(node):
            node = node[position]
        else:
            return None if node is None else ABSENT
    return node
