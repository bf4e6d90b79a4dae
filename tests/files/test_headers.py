"""What a header says of units, zones and stamps is followed or questioned, never passed over."""

import pytest

from pvwatch.errors import InputError

BERLIN = "Europe/Berlin"
ROWS = "2025-06-17 12:00,800,4.1\n2025-06-17 12:01,810,4.2\n"


@pytest.mark.parametrize(
    "name", ["Pac/kW", "Pac-kW", "kW", "kW_ac", "Pac_kW_Avg", "Pac (kW AC)", "Pac [kWac]"]
)
def test_a_unit_in_the_name_is_used(read, name):
    assert read(f"time,g,{name}\n{ROWS}", p=name).power == [4100, 4200]


@pytest.mark.parametrize("name", ["inv_5kW_ac", "WR 10 kW Pac", "Pac (5.1 kWp)", "backward"])
def test_a_rating_in_the_name_is_no_unit(read, name):
    assert read(f"time,g,{name}\n{ROWS}", p=name).power == [4.1, 4.2]


@pytest.mark.parametrize("name", ["PacKW", "kW total", "Pac [kVA]", "Pac [%]", "Pac [kW/kWp]"])
def test_a_doubtful_unit_is_asked_for(read, name):
    with pytest.raises(InputError, match="`unit`"):
        read(f"time,g,{name}\n{ROWS}", p=name)
    assert read(f"time,g,{name}\n{ROWS}", p={"column": name, "unit": "kW"}).power == [4100, 4200]


@pytest.mark.parametrize(
    ("header", "start"),
    [
        ("time,g,p\n[UTC],W/m2,W", "12:00"),
        ("TimeUTC,g,p", "12:00"),
        ("Time (UTC−7),g,p", "19:00"),
        ("Time (UTC + 1),g,p", "11:00"),
        ("Time (UTC+5.5),g,p", "06:30"),
        ("Time (GMT+05:45),g,p", "06:15"),
        ("# Time zone: UTC\ntime,g,p", "12:00"),
        ("Timezone,America/Denver\ntime,g,p", "18:00"),
        ("Exported at 09:00 UTC,,\ntime,g,p", "10:00"),
        ("period_end,g,p", "09:59"),
    ],
)
def test_the_header_places_the_stamps(read, header, start):
    assert read(f"{header}\n{ROWS}", zone=BERLIN).start == f"2025-06-17 {start}:00"


@pytest.mark.parametrize("header", ["Zeit (MEZ),g,p", "Zeitzone: UTC+1\ntime,g,p"])
def test_a_zone_that_may_include_summer_time_is_asked_for(read, header):
    text = f"{header}\n{ROWS}"
    with pytest.raises(InputError, match=r'files\.timezone to "\+01:00"'):
        read(text, zone=BERLIN)
    assert read(text, zone="+01:00").start == "2025-06-17 11:00:00"
    assert read(text, timezone=BERLIN).start == "2025-06-17 10:00:00"


@pytest.mark.parametrize(
    ("names", "stamp"),
    [
        ("Date (UTC),Time", "2025-06-17,11:0{0}"),
        ("time,offset", "2025-06-17 08:0{0},-03:00"),
        ("time_utc,offset", "2025-06-17 11:0{0},+02:00"),
        ("time,offset", "2025-06-17T11:0{0}:00Z,+02:00"),
        ("date,time,half", "6/17/2025,1:0{0},PM"),
        ("time,half", "2025-06-17 1:0{0} PM,PM"),
        ("time", "17.06.2025 13:0{0}-13:0{1}"),
        ("date,time", "17.06.2025,13:0{0} - 13:0{1}"),
        ("time", "2025-06-17 04:0{0}-07:00"),
        ("end,start", "2025-06-17 13:0{1},2025-06-17 13:0{0}"),
        ("_start,_time", "2025-06-17T00:00:00Z,2025-06-17T11:0{0}:00Z"),
        ("time", "Tue Jun 17 2025 12:0{0}:00 GMT+0100 (British Summer Time)"),
        ("time", "2025-06-17T12:0{0}:00+01:00[Europe/London]"),
        ("time", "2025-06-17 12:0{0}:00 +0100 BST"),
    ],
)
def test_every_part_of_a_stamp_counts(read, names, stamp):
    rows = "".join(f"{stamp.format(n, n + 1)},800,{n}\n" for n in range(3))
    found = read(f"{names},g,p\n{rows}", zone=BERLIN)
    assert (found.start, found.power) == ("2025-06-17 11:00:00", [0, 1, 2])


def test_offsets_through_a_clock_change_are_no_spans(read):
    stamps = ["01:00-08:00", *(f"{hour:02}:00-07:00" for hour in range(3, 9))]
    found = read("time,g,p\n" + "".join(f"2025-03-09 {stamp},0,1\n" for stamp in stamps))
    assert (found.start, found.power) == ("2025-03-09 09:00:00", [1] * 7)


def test_pm_before_the_time_is_not_lost(read):
    with pytest.raises(InputError, match="time_format"):
        read("time,g,p\n17 Jun 2025 PM 1:00,800,4\n17 Jun 2025 PM 1:05,800,4\n")


def joined(serials="A1,A2", units="W,W"):
    part = ",,{}\ntime,g,p,p\n,W/m2,{}\n2025-06-17 12:0{},800,1,2\n"
    return part.format("A1,A2", "W,W", 0) + part.format(serials, units, 1)


def test_a_repeated_header_of_several_rows_is_skipped(read):
    found = read(joined(), p="A1 p")
    assert (found.power, found.skips) == ([1, 1], {"repeated header": [5, 6, 7]})


@pytest.mark.parametrize(
    ("text", "message"),
    [(joined(serials="A2,A1"), ":5: .* other places"), (joined(units="kW,W"), ":7: .* in kW")],
)
def test_a_later_header_must_agree_with_the_first(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, p="A1 p")


def test_an_unquoted_comma_cannot_hide_behind_an_empty_column(read):
    powers = ["900", "950", "1,010", "990"]
    rows = "".join(f"2025-06-17 12:0{n},800,{power},\n" for n, power in enumerate(powers))
    found = read(f"time,g,p,note\n{rows}")
    assert found.skips == {"more cells than column names": [4]}
    assert 1 not in found.power


def test_an_overlong_first_row_is_not_taken_for_no_rows(read):
    with pytest.raises(InputError, match="a line of more than 4 MB"):
        read("time,g,p\n" + "1" * 9_000_000)
