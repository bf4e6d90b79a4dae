"""What is probably wrong with a channel, and the setting that would mend it."""

import math
from collections.abc import Iterator
from difflib import SequenceMatcher
from heapq import nlargest

from pvwatch.config.tree import Source
from pvwatch.discover.fields import MAX_LAG, same_path
from pvwatch.discover.watch import Heard, Watch
from pvwatch.discover.words import excerpt, figure, flow, scalar, span
from pvwatch.errors import nearest
from pvwatch.ingest.live.payloads import reasons
from pvwatch.ingest.live.payloads.limits import MAX_AHEAD, MAX_BEHIND
from pvwatch.ingest.live.payloads.topics import Filters

SIMILAR = 0.8  # difflib's ratio: a typo stays above it; P_AC and P_DC, or inv1 and inv2, do not
ZONE_STEP = 900.0  # s; all time zones are multiples of it
ZONE_SLACK = 120.0  # s of drift and delay on top of a wrong zone
WIDEST_ZONE = 26 * 3600.0  # s from UTC−12 to UTC+14
FIELDS_NAMED = 5

_NO_BIRTH = (
    "Sparkplug data needs its birth, and this check asks for none. "
    "Restart the node while it listens. The daemon asks if `rebirth: true` is set."
)


def source_hints(watch: Watch, source: Source) -> Iterator[str]:
    """Hints about a wrong topic, path or time stamp."""
    heard = watch.heard[source.index]
    if watch.is_silent(source):
        yield _no_topic(watch, source)
        return
    told = {reasons.RETAINED, reasons.NO_VALUE} if heard.arrivals.count else {reasons.RETAINED}
    if heard.value is None and not heard.rejected.keys() - {reasons.MISSING_FIELD}:
        told.add(reasons.MISSING_FIELD)
        yield _no_field(watch, source)
    elif heard.only_retained:
        yield (
            "Only a retained value came, which may be days old and is not used. "
            "The device is off, or sends less often than this: try a longer --duration."
        )
    yield from _clock(heard, watch.config.lateness)
    for reason, (fix, payload) in heard.refusals.items():
        if reason == reasons.NO_BIRTH:
            yield _NO_BIRTH
        elif reason not in told:
            binary = source.spec.is_sparkplug
            yield f"{reason}: {fix}" + f" Payload: {excerpt(payload) or '(empty)'}" * (not binary)


def _no_topic(watch: Watch, source: Source) -> str:
    topic = source.spec.topic or ""
    scored = ((_likeness(topic, other), other) for other in watch.other_topics(source.spec.broker))
    near = [scalar(other) for likeness, other in nlargest(2, scored) if likeness >= SIMILAR]
    return f"Nothing came on {scalar(topic)}." + f" Did you mean {' or '.join(near)}?" * bool(near)


def _likeness(topic: str, other: str) -> float:
    """Compares only the levels that differ, since all topics of a device look much alike."""
    ours, theirs = (text.casefold().strip("/ ").split("/") for text in (topic, other))
    if len(ours) != len(theirs):
        short, long = sorted((ours, theirs), key=len)
        levels = iter(long)
        left_out = len(long) == len(short) + 1 and all(level in levels for level in short)
        return SIMILAR if left_out and len(short) > 1 else 0.0
    differing = [n for n, level in enumerate(ours) if level not in ("+", theirs[n])]
    if len(differing) != 1:
        return 0.0 if differing else 1.0
    at = differing[0]
    other_prefix = at == 0 and len(ours) > 2
    return max(SequenceMatcher(None, ours[at], theirs[at]).ratio(), SIMILAR * other_prefix)


def _no_field(watch: Watch, source: Source) -> str:
    spec = source.spec
    own = Filters([spec.topic or ""])
    places = [place for topic, place, _ in watch.samples[spec.broker] if own.matching(topic)]
    paths = list(dict.fromkeys(place.path for place in places if place.path))
    path = spec.path or ""
    if spec.where and any(same_path(path, other) for other in paths):
        seen = dict.fromkeys(flow(dict(place.where)) for place in places if place.where)
        records = f" They have {', '.join(list(seen)[:FIELDS_NAMED])}." if seen else ""
        return f"No record on {scalar(spec.topic or '')} fits `where`.{records}"
    if batch := next((p.batch for p in places if p.path == path and p.batch != spec.batch), None):
        return f"The messages are batches. Add `batch: {scalar(batch)}`."
    if places and not paths:
        return "The message is a bare value. Remove `path`."
    missing = f"No message on {scalar(spec.topic or '')} had the field {scalar(path)}."
    if spec.on_change:
        missing = f"{missing} It may just not have changed."
    if near := nearest(path, paths, 2):
        return f"{missing} Did you mean {' or '.join(map(scalar, near))}?"
    if paths:
        more = ", …" * (len(paths) > FIELDS_NAMED)
        return f"{missing} They have {', '.join(map(scalar, paths[:FIELDS_NAMED]))}{more}."
    return missing


def _clock(heard: Heard, lateness: float) -> Iterator[str]:
    otherwise = "or set `clock: arrival`."
    lag = heard.stray_lag
    if lag is None:
        if heard.rejected["late"]:
            yield (
                f"Its readings come up to {span(heard.longest_lag)} after their stamps, and "
                f"lateness is {figure(lateness)} s. Raise lateness, or set the device's clock."
            )
        elif heard.shortest_lag < -max(lateness, 1):
            yield (
                f"Its clock is {span(-heard.shortest_lag)} ahead, which delays its readings; "
                f"from {span(MAX_AHEAD)} on they are dropped. Set the clock, {otherwise}"
            )
        return
    side = "behind" if lag > 0 else "ahead"
    zones = round(abs(lag) / ZONE_STEP) * ZONE_STEP
    if lag > MAX_BEHIND:
        yield (
            "Its stamps are more than a year old: the device has lost its clock. "
            "Give it a time server, or set `clock: device_or_arrival`."
        )
    elif MAX_LAG <= zones <= WIDEST_ZONE and math.isclose(abs(lag), zones, abs_tol=ZONE_SLACK):
        yield (
            f"Its stamps are {zones / 3600:g} h {side}, which looks like a time zone. "
            f"Set `timezone` on the channel or the site, {otherwise}"
        )
    else:
        yield f"Its stamps are {span(abs(lag))} {side}. Set the device's clock, {otherwise}"
