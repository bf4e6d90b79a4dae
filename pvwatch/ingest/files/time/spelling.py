"""Reads one date or one time of day, however it is spelled. Times are microseconds.

pandas and dateutil cannot do this job. They know only English months, and they swap day and month
without a word where the other order does not fit.
"""

import re
from datetime import UTC, datetime
from functools import lru_cache

SECOND = 1_000_000
HOUR = 3600 * SECOND
DAY = 24 * HOUR
ORDERS = ("dmy", "mdy", "ymd")
SUMMER = "DST"  # follows a stamp in summer time, as in Huawei's exports; it names no offset

_YEARS = range(1970, 2100)  # anything else is a typo, or no date at all
_MONTHS = {  # English, German, French, Italian, Spanish and Dutch, by their first letters
    start: number
    for number, starts in enumerate(
        (
            "jan jän gen ene",
            "feb fév fev",
            "mar mär mrz mrt maa",
            "apr avr abr",
            "may mai mag mei",
            "jun juin giu",
            "jul juil lug",
            "aug aoû aou ago",
            "sep set",
            "oct okt ott",
            "nov",
            "dec dez déc dic",
        ),
        start=1,
    )
    for start in starts.split()
}
ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2}
ZONES |= {"EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}

_NUMERIC_DATE = re.compile(r"(\d{1,4}) ?([-./ ]) ?(\d{1,2}) ?\2 ?(\d{1,4})\.?", re.ASCII)
_HALF_OF_DAY = re.compile(r"(?i)\b([ap]\.?m|[nv]m)\b")  # left among a date, it would be lost
_TIME = re.compile(
    r"(\d{1,2})[:.h](\d\d?)(?:[:.](\d\d?)(?:[.,:](\d+))?)?\s*(?:([AP])\.?\s?M\.?|UHR|H)?\s*"
    r"\(?([A-Z]{1,4})?\s*(?:([+-])(\d\d?)(?::?(\d\d))?)?\)?",
    re.IGNORECASE | re.ASCII,
)


@lru_cache(maxsize=4096)
def read_date(text: str) -> dict[str, int]:
    """The date's midnight under each order of day, month and year that makes sense of it."""
    text = re.sub(r"^[\W_]+|(?<=\d)T$|\bat\W*$|[\W_]+$", "", text)
    if re.fullmatch(r"[0-9]{8}", text):
        return _in_any_order(text[:4], text[4:6], text[6:])
    if named := _with_month_name(text):
        return named
    match = _NUMERIC_DATE.fullmatch(re.sub(r"^[^\W\d]+\.?,? +", "", text))  # without a weekday
    if not match:
        return {}
    a, _, b, c = match.groups()
    if len(a) == 4:
        return _in_any_order(a, b, c)
    days = {"dmy": _midnight(c, b, a), "mdy": _midnight(c, a, b), "ymd": _midnight(a, b, c)}
    return {order: day for order, day in days.items() if day is not None}


def _with_month_name(text: str) -> dict[str, int]:
    words = [word.casefold() for word in re.findall(r"[^\W\d_]{3,}", text)]
    numbers = re.findall(r"[0-9]+", text)
    month = words and (_MONTHS.get(words[-1][:4]) or _MONTHS.get(words[-1][:3]))
    if not month or len(numbers) != 2 or len(words) > 2 or _HALF_OF_DAY.search(text):
        return {}
    year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
    return _in_any_order(year, str(month), day)


def _in_any_order(year: str, month: str, day: str) -> dict[str, int]:
    midnight = _midnight(year, month, day)
    return {} if midnight is None else dict.fromkeys(ORDERS, midnight)


def _midnight(year: str, month: str, day: str) -> int | None:
    pattern = "%y %m %d" if len(year) == 2 else "%Y %m %d"
    try:
        read = datetime.strptime(f"{year} {month} {day}", pattern)
    except ValueError:
        return None
    return int(read.replace(tzinfo=UTC).timestamp()) * SECOND if read.year in _YEARS else None


@lru_cache(maxsize=1 << 17)  # every second of a day
def read_time(text: str) -> tuple[int, bool] | None:
    """The time since midnight, and whether it names its offset and so was turned into UTC."""
    match = _TIME.fullmatch(text.replace("\u202f", " ").replace("\u00a0", " ").strip())
    if not match:
        return None
    hours, minutes, seconds, fraction, half, zone, sign, zone_hours, zone_minutes = match.groups()
    hour, minute, second = int(hours), int(minutes), int(seconds or 0)
    if half:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (half.upper() == "P")
    time = ((hour * 60 + minute) * 60 + second) * SECOND + int((fraction or "").ljust(6, "0")[:6])
    if minute > 59 or second > 60 or time > DAY:  # 24:00 ends a day; :60 is a leap second
        return None
    if sign:
        offset = (int(zone_hours) * 60 + int(zone_minutes or 0)) * 60 * SECOND
        return (time + offset if sign == "-" else time - offset), True
    if zone and zone != SUMMER:
        return (time - ZONES[zone.upper()] * HOUR, True) if zone.upper() in ZONES else None
    return time, False
