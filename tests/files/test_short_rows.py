"""A row that lacks cells never gives a number of the wrong column without a word."""

import pytest

from pvwatch.errors import InputError

LIGHT = "time,g\n2025-06-17 12:00,800\n2025-06-17 12:01,800\n"
HEADER = "time;Serial;U1;U2;Pac;ETotal"
FULL, SHORT = "A;300;305;4000;9000", "B;310;2000;3100"


def log(header, *devices, end="", minutes=3, by_device=False):
    rows = [(device, n) for n in range(minutes) for device in devices]
    rows = sorted(rows) if by_device else rows
    lines = [f"2025-06-17 {12 + n // 60}:{n % 60:02};{device}" for device, n in rows]
    return "".join(f"{line}{end}\n" for line in [header, *lines])


def of(serial, column="Pac"):
    return {"column": column, "where": {"Serial": serial}}


MOVED = {
    "two inverters": log(HEADER, FULL, SHORT),
    "the small one alone": log(HEADER, SHORT),
    "closing separators": log(HEADER, FULL, SHORT, end=";"),
    "alone, with closing separators": log(HEADER, SHORT, end=";"),
    "far down the file": log(HEADER, FULL, SHORT, minutes=400, by_device=True),
    "lettered inputs": log("time;Serial;Udc_A;Udc_B;Pac;ETotal", FULL, SHORT),
    "two inputs fewer": log("time;Serial;U1;U2;U3;Pac;ETotal", "A;1;2;3;4000;9000", SHORT),
    "no last line end": log(HEADER, FULL, SHORT, end=";").strip(),
    "an empty last column": log(f"{HEADER};Note", f"{FULL};ok", f"{SHORT};"),
    "a remark": log(f"{HEADER};Note", f"{FULL};ok", f"{SHORT};ok"),
    "a value missing once": log(HEADER, FULL, SHORT) + "2025-06-17 12:03;B;;2000;3100\n",
}


@pytest.mark.parametrize("form", MOVED)
def test_cells_that_have_moved_are_read_by_position_only(read, form):
    with pytest.raises(InputError, match=r"csv:\d+: .*fewer cells than the header.*`column: \d`"):
        read(MOVED[form], LIGHT, p=of("B"))
    by_position = of("B", "4") | {"file": "log2.csv"}
    assert read(MOVED[form], LIGHT, p=by_position).power[:3] == [2000] * 3


def test_a_file_of_one_small_inverter_needs_no_where_to_be_refused(read):
    with pytest.raises(InputError, match="fewer cells than the header, 5 of 6"):
        read(log(HEADER, SHORT), LIGHT, p="Pac")


@pytest.mark.parametrize(
    ("content", "power", "value"),
    [
        (log(HEADER, FULL, SHORT), of("A"), 4000),
        (log(HEADER, FULL, SHORT), of("B", "U1"), 310),
        (log(HEADER, FULL, "B;310;;2000"), of("B"), 2000),
        (log("time;U1;U2;Pac;Comment", "310;305;2000"), "Pac", 2000),
        (log("time;U;Pac;Tmod", "310;2000"), "Pac", 2000),
        (log("time;U;P1;P2;P3", "310;1000;2000"), "P2", 2000),
    ],
)
def test_cells_that_cannot_have_moved_are_read_by_name(read, content, power, value):
    result = read(content, LIGHT, p=power)
    assert (result.power, result.report.notes) == ([value] * 3, [])


@pytest.mark.parametrize(
    "content",
    [
        log(HEADER, "B;310;305;2000") + "2025-06-17 12:03;B;310;305;2000;3100\n",
        log("time;Serial;U;Pac;Tmod", "A;300;4000;45", "B;310;2000"),
    ],
)
def test_a_spreadsheet_that_looks_alike_is_read_with_a_note(read, content):
    result = read(content, LIGHT, p=of("B"))
    assert result.power[:3] == [2000] * 3
    assert "fewer cells than the header" in result.report.notes[0]


def test_a_device_whose_rows_all_look_cut_off_gets_the_cause(read):
    content = log(HEADER, "A;300;305;4000;", SHORT)
    with pytest.raises(InputError, match=r"csv:3: .*fewer cells.*Add an empty cell"):
        read(content, LIGHT, p=of("B"))
