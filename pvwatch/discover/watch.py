"""What each source receives, read and refused as the daemon would. It is told the time."""

import math
from collections import Counter
from dataclasses import dataclass, field
from functools import partial

from pvwatch.config.schema import Config, SourceSpec, zone
from pvwatch.config.sparkplug import parse_address
from pvwatch.config.tree import Source, address, walk
from pvwatch.discover.census import Census
from pvwatch.discover.fields import fits_clock
from pvwatch.discover.tally import Pace
from pvwatch.discover.words import EXCERPT
from pvwatch.engine.fleet.levels import Fleet
from pvwatch.engine.input.channels import RANGES, RANGES_PER_WATT
from pvwatch.ingest.live.payloads import Decoder, fix_for
from pvwatch.ingest.live.payloads.limits import MAX_BEHIND
from pvwatch.ingest.live.payloads.topics import Filters

SAMPLED = 200  # messages of each topic whose fields are listed; listing all would be too slow


def bounds(channel: str, p0: float) -> tuple[float, float]:
    """The readings that the engine takes."""
    if channel in RANGES_PER_WATT and p0 > 0:
        low, high = RANGES_PER_WATT[channel]
        return low * p0, high * p0
    return RANGES.get(channel, (-math.inf, math.inf))


def _filter(spec: SourceSpec) -> str:
    """The topics that concern a source: for Sparkplug, births and deaths too."""
    if spec.is_sparkplug and (found := parse_address(spec.topic or "")):
        return "/".join([found.group, "+", found.node, *filter(None, [found.device])])
    return spec.topic or ""


@dataclass(slots=True)
class Heard:
    """All times are Unix times."""

    bounds: tuple[float, float]
    value: float | None = None  # the last, even if refused; NaN is the device's "no value"
    time: float | None = None  # that it stands for; None if retained without a stamp
    arrivals: Pace = field(default_factory=Pace)  # of values that were not retained
    stamps: Pace = field(default_factory=Pace)  # those that fit our clock
    shortest_lag: float = math.inf  # s from such a stamp to its arrival
    longest_lag: float = -math.inf
    stray_lag: float | None = None  # of the last stamp that did not fit
    usable: int = 0  # readings
    rejected: Counter[str] = field(default_factory=Counter)
    # By reason, the last refusal's fix and the start of its payload.
    refusals: dict[str, tuple[str, str]] = field(default_factory=dict)

    @property
    def interval(self) -> float | None:
        """By stamps if there are any, since batches arrive in bursts."""
        return self.stamps.interval or self.arrivals.interval

    @property
    def only_retained(self) -> bool:
        return bool(self.rejected["retained"]) and not self.arrivals.count

    @property
    def troubled(self) -> bool:
        return self.value is None or bool(self.rejected) or self.shortest_lag < -1


class Watch:
    def __init__(self, config: Config) -> None:
        self.config, self.fleet = config, Fleet(config)
        self.sources = [source for source in self.fleet.sources if source.spec.topic]
        ratings = self.fleet["channel"].ratings["p0"]
        self.heard = {
            source.index: Heard(bounds(source.channel, float(p0)))
            for sources, p0 in zip(self.fleet.channel_sources, ratings, strict=True)
            for source in sources
        }
        self._means = {
            (address(labels), name)
            for labels, unit in walk(config)
            for name, channel in unit.channels.items()
            if channel.mean
        }
        self.received = 0
        self._now, self._retained = 0.0, False  # of the message in hand
        self._on_topic: dict[str, dict[str, list[Source]]] = {}
        for source in self.sources:
            by_topic = self._on_topic.setdefault(source.spec.broker, {})
            by_topic.setdefault(_filter(source.spec), []).append(source)
        zones = {name: zone(site.timezone) for name, site in config.sites.items()}
        self.decoders = {
            name: Decoder(
                [source for source in self.sources if source.spec.broker == name],
                self._add,
                partial(self._reject, name),
                zones,
                lambda: self._now,
                config.all_brokers[name].subscribe,
            )
            for name in self._on_topic
        }
        self._filters = {name: Filters(topics) for name, topics in self._on_topic.items()}
        self._messages: Counter[tuple[str, str]] = Counter()  # by broker and filter
        self.samples = {name: Census() for name in self._on_topic}  # of the configured topics
        self.surroundings = {name: Census() for name in self._on_topic}  # all topics, by name

    def receive(self, broker: str, topic: str, payload: bytes, retained: bool, now: float) -> None:
        self._now, self._retained = now, retained
        self.received += 1
        keys = [(broker, text) for text in self._filters[broker].matching(topic)]
        self._messages.update(keys)
        if any(self._messages[key] <= SAMPLED for key in keys):
            self.samples[broker].receive(topic, payload, retained, now)
        self.decoders[broker].decode(topic, payload, retained)

    def overhear(self, broker: str, topic: str) -> None:
        """Notes a topic that no channel reads, since a silent channel may have misspelled it."""
        if not self._filters[broker].matching(topic):
            self.surroundings[broker].note_topic(topic)

    def other_topics(self, broker: str) -> list[str]:
        return list(self.surroundings[broker].topics.entries)

    def is_silent(self, source: Source) -> bool:
        """Whether no message came on its topic."""
        messages = self._messages[source.spec.broker, _filter(source.spec)]
        return not messages and self.heard[source.index].value is None

    def value(self, parts: list[Source]) -> float | None:
        """A channel's last live value; of a sum or a mean, if every part has one."""
        heard = [self.heard[source.index] for source in parts]
        values = [h.value for h in heard if h.value is not None and h.arrivals.count]
        if len(values) < len(parts) or math.isnan(total := sum(values)):
            return None
        is_mean = (address(parts[0].labels), parts[0].channel) in self._means
        return total / len(parts) if is_mean else total

    def without_silent_channels(self) -> Config:
        """The config with only the channels that gave readings, to tell which detectors run."""
        config = self.config.model_copy(deep=True)
        delivered = {
            (address(source.labels), source.channel)
            for source in self.sources
            if self.heard[source.index].usable
        }
        for labels, unit in walk(config):
            for name in [n for n in unit.channels if (address(labels), n) not in delivered]:
                del unit.channels[name]
        return config

    def _add(self, index: int, stamp: float | None, value: float) -> None:
        heard, now = self.heard[index], self._now
        heard.value, heard.time = value, None if self._retained else now
        refusal = None
        if stamp is not None:
            lag = now - stamp
            fits = fits_clock(lag)
            late = int(stamp) < int(now - self.config.lateness)  # its step has been judged
            if self._retained:  # its age says nothing about the link or the device's clock
                heard.time = stamp
                refusal = "retained" if late or not fits else None
            elif fits:
                heard.time = stamp
                heard.stamps.note(stamp)
                heard.shortest_lag = min(heard.shortest_lag, lag)
                heard.longest_lag = max(heard.longest_lag, lag)
                refusal = "late" if late else None
            else:
                heard.stray_lag = lag
                refusal = "late" if 0 < lag <= MAX_BEHIND else "implausible_stamp"
        if math.isnan(value):
            return  # the decoder counts it
        if not self._retained:
            heard.arrivals.note(now)
        if not refusal and not heard.bounds[0] <= value <= heard.bounds[1]:
            refusal = "out_of_range"
        if refusal:
            heard.rejected[refusal] += 1
        else:
            heard.usable += 1

    def _reject(
        self, broker: str, reason: str, source: Source | None, topic: str, payload: bytes
    ) -> None:
        """A message that is refused whole is lost to every source on its topic."""
        on_topic = self._on_topic[broker]
        filters = () if source else self._filters[broker].matching(topic)
        for loser in [source] if source else [s for text in filters for s in on_topic[text]]:
            heard = self.heard[loser.index]
            heard.rejected[reason] += 1
            start = payload[: EXCERPT + 1].decode(errors="replace")
            heard.refusals[reason] = (fix_for(reason), start)
