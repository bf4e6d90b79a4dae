"""The keys of a source, from the config to the reading."""

import math
import re
from pathlib import Path

import numpy as np
import pytest

from pvwatch.config.load import parse_config
from pvwatch.config.problems import ConfigError
from pvwatch.config.schema import SourceSpec
from pvwatch.config.tree import list_sources
from pvwatch.ingest.live.sessions import keep_alives
from pvwatch.ingest.values import Conversion

SPARKPLUG = "topic: spBv1.0/g/DDATA/n/d"


def sources(*lines, rating="pac_max: 4000"):
    head = f"mqtt: {{version: 5}}\nsites:\n lab:\n  inverters:\n   a:\n    p0: 5000\n    {rating}\n"
    channels = "".join(f"     {line}\n" for line in lines)
    return list_sources(parse_config(f"{head}    channels:\n{channels}"))


def test_the_examples_of_the_manual_load():
    page = (Path(__file__).parents[2] / "docs/reference/payloads.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)
    assert blocks
    for block in blocks:
        assert sources(*block.splitlines())


def test_a_limit_in_per_cent_is_of_pac_max():
    [limit] = sources('p_limit: {topic: t, unit: "%", scale: 0.1}')
    assert Conversion(limit.channel, limit.spec).scalar(750) == 3000
    with pytest.raises(ConfigError, match="needs the inverter's 'pac_max'"):
        sources('p_limit: {topic: t, unit: "%"}', rating="")


def test_an_unused_channel_has_no_source():
    found = sources("p_ac: {topic: t}", "v_dc: {topic: u, unused: true}")
    assert [source.channel for source in found] == ["p_ac"]


def test_sparkplug_is_on_change_unless_it_has_an_interval():
    found = sources(
        f"p_ac: {{{SPARKPLUG}, path: a}}", f"p_dc: {{{SPARKPLUG}, path: b, interval: 5}}"
    )
    assert [source.spec.on_change for source in found] == [True, False]


def test_equal_keep_alives_are_sent_once_and_to_their_own_broker():
    found = sources("p_ac: {keep_alive: {topic: R/a}, sum: [{topic: a}, {topic: b}]}")
    assert [alive.topic for alive in keep_alives("default", found)] == ["R/a"]
    assert keep_alives("other", found) == []


def test_words_serve_text_and_columns_of_codes():
    words = {"0x4": "producing", "Störung": "fault", "8": "unknown"}
    status = Conversion("status", SourceSpec(words=words))
    texts = ("4", "4.0", " STÖRUNG", "curtailed", "5")
    assert [status.text(text) for text in texts] == [3, 3, 5, 4, None]
    assert math.isnan(status.text("8"))
    np.testing.assert_equal(status.array(np.array([4, 5, np.nan, 4])), [3, np.nan, np.nan, 3])
    assert Conversion("online", SourceSpec(words={"2": "online"})).text("1") is None


@pytest.mark.parametrize(
    ("channel", "said"),
    [
        ("p_ac: {topic: t, where: {id: 1}}", "where: A bare value has no fields"),
        ("p_ac: {topic: t, path: p, batch: 'a..b'}", "batch: 'a..b' is not a path"),
        ("p_ac: {topic: t, path: p, time: t, time_format: '%H:%M'}", "with date and time"),
        ("p_ac: {topic: t, path: p, time: t, time_format: '%Y-%m-%d %I:%M'}", "with date and time"),
        ("p_ac: {topic: t, path: p, time: t, timezone: Berlin}", "Europe/Berlin"),
        ("p_ac: {topic: t, rebirth: true}", "Only a Sparkplug B topic"),
        ("p_ac: {topic: spBv1.0/g/#, path: p}", "Write it like spBv1.0/GROUP"),
        (f"p_ac: {{{SPARKPLUG}}}", "metric's name"),
        ("p_ac: {topic: t, words: {1: fault}}", "Only status and online"),
        ("status: {topic: t, words: {1: running}}", "'running' is no word of status"),
        ("online: {mean: [{topic: a}, {topic: b}]}", "no sum or mean"),
        ("p_ac: {topic: t, keep_alive: {topic: W/gx/x}}", "changes a Victron device's settings"),
        ("p_ac: {topic: t, keep_alive: {topic: R/+/x}}", "wildcard"),
        ("p_ac: {topic: t, keep_alive: {topic: R/x, every: 0}}", "at least 1 s"),
    ],
)
def test_a_wrong_key_is_named_with_its_fix(channel, said):
    with pytest.raises(ConfigError, match=re.escape(said)):
        sources(channel)
