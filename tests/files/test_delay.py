"""A channel's `delay` moves its column against the others of the same file."""

import pytest

ROWS = "time,g,p\n" + "".join(f"2026-06-01 12:0{n},{100 + n},{200 + n}\n" for n in range(4))


@pytest.mark.parametrize(
    ("delay", "pairs"),
    [
        ("2m", [(100, 202), (101, 203)]),
        ("-2m", [(102, 200), (103, 201)]),
        ("110s", [(100, 202), (101, 203)]),
        ("10s", [(100, 200), (101, 201), (102, 202), (103, 203)]),
    ],
)
def test_a_delayed_column_meets_the_light_of_the_nearest_step(read, delay, pairs):
    found = read(ROWS, p={"column": "p", "delay": delay})
    both = zip(found.light, found.power, strict=True)
    assert [pair for pair in both if not {"missing", None} & {*pair}] == pairs
    assert found.report.rows == 4
