"""The days on which the logbook says that an inverter's modules were washed."""

import re
from datetime import date, datetime

from pvwatch.analysis.studies.plants import Plant
from pvwatch.store import Entry, Store

EPOCH = date(1970, 1, 1)
_WORDS = {
    "note": re.compile(r"\b(cleaned|washed)\b", re.IGNORECASE),
    "maintenance": re.compile(r"\b(clean|wash)(ed|ing)?\b", re.IGNORECASE),
}
_NOT_DONE = re.compile(r"\b(not|never|be|needs?)\b|n['’]t\b", re.IGNORECASE)
_MODULES = re.compile(r"\b(module|panel|array)s?\b", re.IGNORECASE)
_OTHER_THINGS = re.compile(r"\b(sensor|pyranometer|cell|fan|filter|sink)s?\b", re.IGNORECASE)


def logged_washes(store: Store, plant: Plant) -> list[int]:
    """As days since 1970. A note on one string is no wash of the whole."""
    times = (
        entry.end or entry.start
        for entry in store.logbook(plant.address)
        if entry.unit in (plant.address, plant.member.site) and tells_of_a_wash(entry)
    )
    return sorted({(datetime.fromtimestamp(t, plant.tz).date() - EPOCH).days for t in times})


def tells_of_a_wash(entry: Entry) -> bool:
    if entry.kind not in _WORDS or entry.end == entry.start or _NOT_DONE.search(entry.text):
        return False
    is_of_modules = _MODULES.search(entry.text) or not _OTHER_THINGS.search(entry.text)
    return bool(is_of_modules and _WORDS[entry.kind].search(entry.text))
