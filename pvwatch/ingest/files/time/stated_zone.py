"""The zone of stamps that state no offset: by the config, or by what the header says of them."""

import re
from contextlib import suppress
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfoNotFoundError

from pvwatch.config.schema import zone
from pvwatch.errors import InputError
from pvwatch.ingest.files.columns.jobs import Job
from pvwatch.ingest.files.formats.header import header_rows, preamble
from pvwatch.ingest.files.time.spelling import ZONES

_UTC = re.compile(
    r"(?:(?<![A-Za-z])(?i:utc|gmt)|(?<=[a-z])(?:UTC|Utc|GMT))(?![a-z])"
    r"(?: ?([-+−–]) ?(\d\d?)(?::?(\d\d)|[.,](\d\d?))?)?"
)
_ABBREVIATION = re.compile(rf"(?<![A-Za-z])({'|'.join(ZONES.keys() - {'Z'})})(?![A-Za-z])")
_ZONE_LINE = re.compile(r"(?im)^[# ]*(?:time[ _]?zone|zeitzone)[ :=;,]+(.+?) *$")
_WINTER_AND_SUMMER = (datetime(2025, 1, 15), datetime(2025, 7, 15))


def zone_of(job: Job) -> tzinfo:
    if job.settings.timezone:
        return zone(job.settings.timezone)
    # A spreadsheet pads its titles to full rows, and "Exported 09:00 UTC" says nothing of stamps.
    rows = [job.table.names, *(row for row in header_rows(job.table) if sum(map(bool, row)) > 1)]
    cells = [row[at] for at in job.time_columns.positions for row in rows if row[at:]]
    for cell in cells:
        if stated := _UTC.search(cell):
            return timezone(_offset(stated))
    lines = _ZONE_LINE.findall(preamble(job.table))
    for text in lines:
        with suppress(ZoneInfoNotFoundError, ValueError, OSError):
            if "/" in text:
                return zone(text)
        if stated := _UTC.search(text):
            if stated[0] == text and not _offset(stated):
                return zone("UTC")
            return _unless_in_doubt(job, text, _offset(stated))
    for text in cells + lines:
        if stated := _ABBREVIATION.search(text):
            return _unless_in_doubt(job, text, timedelta(hours=ZONES[stated[1]]))
    return zone(job.site_zone)


def _offset(stated: re.Match[str]) -> timedelta:
    sign, hours, minutes, fraction = stated.groups("0")
    offset = timedelta(hours=float(f"{hours}.{fraction}"), minutes=int(minutes)) % timedelta(1)
    return offset if sign == "+" else -offset


def _unless_in_doubt(job: Job, text: str, offset: timedelta) -> tzinfo:
    """People write CET, or "Time zone: UTC+1", both for clocks with summer time and without."""
    site = zone(job.site_zone)
    if all(site.utcoffset(day) == offset for day in _WINTER_AND_SUMMER):
        return site
    fixed = datetime.min.replace(tzinfo=timezone(offset)).isoformat()[-6:]
    raise InputError(
        f"{job.table.path}: the header says '{text[:60]}', and the site's zone is {job.site_zone}. "
        f'Set files.timezone to "{fixed}" if the logger keeps that all year, or to the name of '
        "its zone if it follows summer time."
    )
