"""Paths and topic filters, on seeded random input."""

import json
from itertools import product

from hypothesis import given, settings
from hypothesis import strategies as st
from paho.mqtt.client import topic_matches_sub

from pvwatch.config.jsonpath import parse_path
from pvwatch.ingest.live.payloads.documents import compile_path, parse_document, pick
from pvwatch.ingest.live.payloads.topics import Filters

KEYS = st.text("ab0:-.[]$' ", min_size=1, max_size=5)
LEVELS = st.sampled_from(["a", "b", "", "$SYS"])
FILTERS = st.builds(
    lambda levels, rest: "/".join(levels + rest),
    st.lists(LEVELS | st.just("+"), max_size=3),
    st.sampled_from([["#"], ["a"], ["+"]]),
)


@settings(max_examples=200)
@given(st.lists(KEYS | st.integers(0, 3), min_size=1, max_size=5))
def test_a_path_picks_what_was_nested_under_it(steps):
    document = 4120.5
    for step in reversed(steps):
        document = {step: document} if isinstance(step, str) else [0] * step + [document]
    path = "".join(f"[{json.dumps(step)}]" for step in steps)
    assert pick(parse_document(json.dumps(document).encode()), compile_path(path)) == 4120.5


@given(st.lists(st.text("ab0:-_ ()", min_size=1), min_size=1))
def test_odd_keys_need_no_quotes(keys):
    assert parse_path(".".join(keys)) == tuple(keys)


@settings(max_examples=200)
@given(st.sets(FILTERS, max_size=8), st.lists(LEVELS, min_size=1, max_size=4).map("/".join))
def test_filters_match_as_pahos_do(filters, topic):
    expected = sorted(text for text in filters if topic_matches_sub(text, topic))
    assert Filters(filters).matching(topic) == expected


@settings(max_examples=200)
@given(FILTERS, FILTERS)
def test_a_filter_that_covers_another_matches_all_of_its_topics(wide, narrow):
    names = ["a", "b", "", "$SYS", "other"]
    topics = ["/".join(levels) for n in range(1, 6) for levels in product(names, repeat=n)]
    assert Filters([narrow]).matching(narrow) == [narrow]
    if Filters([wide]).matching(narrow):
        assert all(topic_matches_sub(wide, t) for t in topics if topic_matches_sub(narrow, t))
