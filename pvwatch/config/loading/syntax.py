"""Explains YAML's syntax errors, without quoting the text around them."""

import re

import yaml

from pvwatch.config.problems import KeyPath, Problem

_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]")

_BAD_STARTS = {
    "\t": "This line is indented with a tab. Use spaces.",
    "```": "This is a Markdown code fence. Remove the line.",
}
# a phrase of the parser's complaint -> the likely fix
_FIXES = {
    "nesting depth": "The brackets are nested too deep.",
    "escape": "Between double quotes, '\\' starts an escape. Use single quotes.",
    "hex": "Between double quotes, '\\' starts an escape. Use single quotes.",
    "quoted scalar": "A quote is not closed.",
    "flow mapping": "Close each '{' with '}', and quote values that hold any of , [ ] { }.",
    "flow sequence": "Close each '[' with ']', and put commas between the items.",
    "mapping values": "Check the indentation, and that the line above has ': ' after its key. "
    "Quote values that hold ': '.",
    "simple key": "A key needs a colon and a space after it.",
    "block mapping": "Indent the keys of one level alike, and quote a value whole or not at all.",
}
_OTHERWISE = "Check the indentation, and quote values that start with punctuation."
# The parser notices these only further down; the mistake is where the construct began.
_NOTICED_LATE = ("quoted scalar", "flow mapping", "flow sequence", "simple key")


def syntax_problem(error: yaml.YAMLError, text: str, path: KeyPath) -> Problem:
    if not isinstance(error, yaml.MarkedYAMLError) or not error.problem_mark:
        control = _CONTROL.search(text)
        line = text.count("\n", 0, control.start() if control else 0) + 1
        return Problem((), "This line holds a control character. Is this a text file?", line)
    mark = error.problem_mark
    lines = text.split("\n")
    for start, message in _BAD_STARTS.items():
        if mark.line < len(lines) and lines[mark.line].lstrip(" ").startswith(start):
            return Problem((), message, mark.line + 1)
    complaint = f"{error.problem} {error.context}"
    phrase = next((phrase for phrase in _FIXES if phrase in complaint), "")
    if phrase in _NOTICED_LATE and error.context_mark:
        mark = error.context_mark
    message = f"Not valid YAML at column {mark.column + 1}. {_FIXES.get(phrase, _OTHERWISE)}"
    return Problem(path, message, mark.line + 1)
