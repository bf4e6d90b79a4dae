"""Parses JSON as devices write it, and picks fields from it."""

import json
import re

import msgspec
import numpy as np

from pvwatch.config.jsonpath import parse_path
from pvwatch.config.words import says_no_value
from pvwatch.ingest.live.payloads.limits import MAX_NESTING
from pvwatch.ingest.live.payloads.reasons import BAD_JSON, TOO_DEEP, Unreadable

ABSENT = object()  # stands for a field that the message does not have
Steps = tuple[tuple[str, int | None], ...]  # each as a key, and as a list position if it can be one

_decode = msgspec.json.Decoder().decode
# Integers become floats, since int() refuses thousands of digits and would cost the whole message.
_decode_leniently = json.JSONDecoder(parse_int=float, strict=False).decode
_STRING = rb'"(?:[^"\\]++|\\.?)*+"?'  # it need not be closed, so that matching stays linear
_STRINGS = re.compile(_STRING, re.DOTALL)
_STRING_OR_NON_FINITE = re.compile(_STRING + rb"|[-+]?(?:nan|inf(?:inity)?)", re.I | re.DOTALL)


def parse_document(payload: bytes) -> object:
    """The payload's JSON, or None where it is only a word for "no value"."""
    if payload.count(b"{") + payload.count(b"[") > MAX_NESTING and _depth(payload) > MAX_NESTING:
        raise Unreadable(TOO_DEEP)
    try:
        document = _decode(payload)
    except ValueError:
        document = _parse_leniently(payload)
    return None if type(document) is str and says_no_value(document) else document


def _depth(payload: bytes) -> int:
    codes = np.frombuffer(_STRINGS.sub(b" ", payload), np.uint8)
    opens, closes = np.isin(codes, list(b"{[")), np.isin(codes, list(b"}]"))
    return int(np.cumsum(opens.astype(np.int32) - closes).max())


def _parse_leniently(payload: bytes) -> object:
    """Also takes printf's nan and inf, text that is not UTF-8, a BOM and a closing NUL."""
    quoted = _STRING_OR_NON_FINITE.sub(_in_quotes, payload)
    text = quoted.decode("utf-8-sig", errors="replace").rstrip("\0")
    if says_no_value(text):
        return None
    try:
        return _decode_leniently(text)
    except ValueError:
        raise Unreadable(BAD_JSON) from None


def _in_quotes(match: re.Match[bytes]) -> bytes:
    return match[0] if match[0].startswith(b'"') else b'"%s"' % match[0]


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
