"""Tells a unit from the other text that headers hold."""

import re
import unicodedata
from functools import lru_cache

from pvwatch.config.channels import BASE_UNITS
from pvwatch.config.measures import as_rate, symbols, to_base

BRACKETS = r"[\[({<（【]([^\[\](){}<>（）【】]+)[\])}>）】]"
_QUALIFIER = r"(?i:[ad]c|avg|average|mean|smp|rms|eff|el)\.?"
_QUALIFIED = rf"(?:(?:in|{_QUALIFIER})[_ ,:]+)*(.+?)(?:(?:[_ ,;-]+|(?<=[WwVAh])){_QUALIFIER})*"
# Units that no channel is converted from, so that taking them for the base unit would be wrong.
# So is "mw", which may be milli or mega.
_FOREIGN = (
    r"%|(?:da|[μudch])(?:Wh?|V|A)|TWh?"
    r"|(?i:[km]?var?h?|[mgh]wh?|kw(?:s|min)|k?btu(?:/?h)?|p\.?u|pct|percent|k?lux|k?lx|bft"
    r"|ft/s|μmol.*|[km]?(?:wh?|j)/(?:k?wp?|\d*(?:s|min|h|d|day)|c?m2.*|ft2))"
)
_NUMBER = r"\d[\d.,]*(?:(?:\^|[eE])-?\d+)?"
# A plain number before a unit may be a rating, as in "5 kW". These can only be factors.
_MULTIPLES = (
    rf"(?:[x×*] ?{_NUMBER}|{_NUMBER} ?[x×*]|0[.,]0*1|1/10+|10\^-?\d|1[eE]-?\d) ?(.+)",
    rf"(.+?)[ ,]*[x×*/] ?{_NUMBER}",
)
_CACHED_TEXTS = 4096  # a wide file's header, which the next day's file repeats


@lru_cache(_CACHED_TEXTS)
def meaning_of(channel: str, unit: str | None) -> tuple[float, float, bool] | None:
    """The factor, the shift, and whether it is energy per interval; None for no unit of it."""
    if channel not in BASE_UNITS:
        return None
    rate = as_rate(channel, unit)
    try:
        factor, shift = to_base(channel, rate or unit)
    except ValueError:
        return None
    return factor, shift, rate is not None


def bare(text: str) -> str:
    """kW for "[in kW]" or "kW AC, avg", and nothing for "(avg)"."""
    text = " ".join(re.sub(r"[\[\](){}<>]", " ", unicodedata.normalize("NFKC", text)).split())
    found = re.fullmatch(_QUALIFIED, text)
    return found[1] if found and not re.fullmatch(_QUALIFIER, found[1]) else ""


@lru_cache(_CACHED_TEXTS)
def is_known(text: str) -> bool:
    """Whether it is a unit of any channel."""
    return any(meaning_of(channel, text) for channel in BASE_UNITS)


def is_foreign(text: str) -> bool:
    """Whether it is clearly a unit, or a multiple of one, that no channel is converted from."""
    if is_known(text):
        return False
    multiples = (re.fullmatch(form, text) for form in _MULTIPLES)
    # In "A/1" or "C x2", the letter rather names a device.
    return bool(re.fullmatch(_FOREIGN, symbols(text))) or any(
        found and is_known(found[1]) and found[1].upper() not in "ACFJK" for found in multiples
    )


def is_amount(text: str) -> bool:
    """Whether it is a number with a unit, as a rating or a factor is."""
    found = re.fullmatch(rf"{_NUMBER} ?(\D.*)", text)
    return bool(found and is_known(found[1]))
