"""Says what a replay has added to the store, and what it has replaced."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime

from pvwatch.config.schema import Config
from pvwatch.engine.state.memory import site_of
from pvwatch.phrases import some_of
from pvwatch.store.timeline import spans
from pvwatch.store.timeline.spans import Span
from pvwatch.store.timeline.unit import Effect

MOST_NAMED = 3  # inverters in a line
_PHRASES = {
    "added": "added {}",
    "replaced": "replaced {}",
    "kept": "kept the stored {}, since the files lack its irradiance or AC power",
}


def as_json(stored: Mapping[str, Effect]) -> list[dict[str, object]]:
    return [
        dict(zip(("site", "inverter"), unit.split("/"), strict=True))
        | {f"{name}_seconds": spans.length(own) for name, own in _by_kind(effect).items()}
        for unit, effect in stored.items()
    ]


def lines(stored: Mapping[str, Effect], config: Config) -> list[str]:
    """Inverters with the same outcome share a line."""
    alike: dict[str, list[str]] = defaultdict(list)
    for unit, effect in stored.items():
        kinds = _by_kind(effect).items()
        said = [_PHRASES[name].format(_told(own, unit, config)) for name, own in kinds if own]
        if said:
            alike["; ".join(said)].append(unit)
    return [f"Stored for {some_of(units, MOST_NAMED)}: {text}." for text, units in alike.items()]


def _by_kind(effect: Effect) -> dict[str, list[Span]]:
    written, replaced = spans.joined(effect.written), spans.joined(effect.replaced)
    kept = spans.joined(effect.kept)
    return {"added": spans.minus(written, replaced), "replaced": replaced, "kept": kept}


def _told(own: list[Span], unit: str, config: Config) -> str:
    tz, seconds = config.zone_of(site_of(unit)), spans.length(own)
    first, last = (
        f"{datetime.fromtimestamp(t, tz):%Y-%m-%d %H:%M}" for t in (own[0][0], own[-1][1])
    )
    amount = f"{seconds / 3600:,.1f} h" if seconds >= 360 else f"{seconds} s"
    return f"{amount} between {first} and {last}"
