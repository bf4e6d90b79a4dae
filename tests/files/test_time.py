from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvwatch.errors import InputError

BERLIN = "Europe/Berlin"


def log(stamps, header="time"):
    return f"{header};g;p\n" + "".join(f"{stamp};800;{n}\n" for n, stamp in enumerate(stamps))


def spelled(pattern, start=datetime(2025, 6, 17, 13, 5), minutes=1, rows=3):
    return [(start + timedelta(minutes=minutes * n)).strftime(pattern) for n in range(rows)]


PATTERNS = [
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%S.000",
    "%Y-%m-%d_%H-%M-%S",
    "%Y/%m/%d %H:%M",
    "%d.%m.%Y %H:%M",
    "%d.%m.%y, %H:%M Uhr",
    "%d.%m.%Y %H.%M",
    "%d/%m/%Y %H:%M:%S",
    "%m/%d/%Y %I:%M:%S %p",
    "%d-%b-%y %H:%M",
    "%B %d, %Y %I:%M %p",
    "%a %b %d %H:%M:%S %Y",
    "%H:%M %d.%m.%Y",
    "%Y%m%d%H%M",
    "%Y%m%dT%H%M%S",
]


@given(
    st.sampled_from(PATTERNS),
    st.datetimes(datetime(1995, 1, 1), datetime(2060, 1, 1)),
    st.integers(13, 27),
    st.booleans(),
)
def test_what_strftime_writes_is_read_back(read, pattern, moment, day, told):
    start = moment.replace(day=day, second=0, microsecond=0)
    result = read(log(spelled(pattern, start)), time_format=pattern if told else None)
    assert (result.start, result.power) == (str(start), [0, 1, 2])


@pytest.mark.parametrize("pattern", PATTERNS)
def test_usual_spellings_are_in_the_zone_of_the_site(read, pattern):
    assert read(log(spelled(pattern)), zone=BERLIN).start == "2025-06-17 11:05:00"


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("Datum;Uhrzeit", "%d.%m.%Y;%H:%M"),
        ("time;date", "%I:%M:%S %p;%d/%m/%y"),
        ("date;time", "%Y-%m-%d 00:00:00;%H:%M:%S"),
        ("date;time", "%Y%m%d;%H.%M"),
        ("Year;Month;Day;Hour;Minute", "%Y;%m;%d;%H;%M"),
        ("serial;time", "2000000001;%Y-%m-%d %H:%M"),
    ],
)
def test_the_time_is_found_in_one_column_or_several(read, header, pattern):
    result = read(log(spelled(pattern), header))
    assert (result.start, result.power) == ("2025-06-17 13:05:00", [0, 1, 2])


@pytest.mark.parametrize(
    "stamps",
    [
        spelled("%Y-%m-%dT%H:%M:%SZ"),
        spelled("%Y-%m-%d 15:%M:%S+02:00"),
        spelled("%Y-%m-%d 07:%M:%S -0600"),
        spelled("%d.%m.%Y 15:%M MESZ"),
        spelled("%a, %d %b %Y %H:%M:%S GMT"),
        [1750165500, 1750165560],
        [1750165500000, 1750165560000],
        [1750165500 * 10**9, 1750165560 * 10**9],
    ],
)
def test_a_stamp_with_its_own_offset_wins_over_every_setting(read, stamps):
    assert read(log(stamps), zone=BERLIN, timezone="+05:00").start == "2025-06-17 13:05:00"


def test_the_zone_comes_from_the_setting_else_the_column_name(read):
    content = log(spelled("%Y-%m-%d %H:%M"), "Time (UTC+1)")
    assert read(content, zone=BERLIN).start == "2025-06-17 12:05:00"
    assert read(content, zone=BERLIN, timezone="-07:00").start == "2025-06-17 20:05:00"


def test_spreadsheet_days_are_wall_time(read):
    assert read(log(["45825,5", "45825,50069444"]), zone=BERLIN).start == "2025-06-17 10:00:00"


def test_time_column_picks_among_several(read):
    content = log(spelled("%Y-%m-%d %H:%M;%Y-%m-%d 15:%M"), "sent;taken")
    assert read(content, time_column="Taken").start == "2025-06-17 15:05:00"


@pytest.mark.parametrize("pattern", [None, "%Y-%m-%d %H:%M"])
def test_24_o_clock_ends_the_day(read, pattern):
    content = log(["2025-06-17 23:00", "2025-06-17 24:00", "2025-06-18 01:00"])
    assert read(content, time_format=pattern).power == [0, 1, 2]


@pytest.mark.parametrize("pattern", [None, "%Y-%m-%d %H:%M"])
def test_a_date_that_does_not_exist_is_skipped(read, pattern):
    content = log(["2025-07-01 10:00", "2025-06-31 11:00", "2025-07-01 12:00", "2025-07-01 13:00"])
    result = read(content, time_format=pattern)
    assert (result.power, result.skips) == ([0, "missing", 2, 3], {"no readable time": [3]})


@pytest.mark.parametrize(
    ("stamps", "settings", "day"),
    [
        (["1/2/2024 10:00", "1/2/2024 11:00"], {"date_order": "dmy"}, "2024-02-01"),
        (["1/2/2024 10:00", "1/2/2024 11:00"], {"time_format": "%m/%d/%Y %H:%M"}, "2024-01-02"),
        (["1/2/2024 23:00", "1/3/2024 0:00"], {}, "2024-01-02"),
        (["1/2/2024 23:00", "2/2/2024 0:00"], {}, "2024-02-01"),
        (["1/2/2024 10:00", "1/2/2024 11:00", "1/13/2024 11:00"], {}, "2024-01-02"),
        (["01.02.24 10:00", "01.02.24 11:00"], {}, "2024-02-01"),
        (["11/11/2015 0:00", "11/11/2015 0:01"], {}, "2015-11-11"),
    ],
)
def test_what_settles_day_or_month_first(read, stamps, settings, day):
    assert read(log(stamps), **settings).start.startswith(day)


@pytest.mark.parametrize(
    ("stamps", "settings", "message"),
    [
        (
            ["1/2/2024 10:00", "1/2/2024 11:00"],
            {},
            "csv:2: the date '1/2/2024'.*date_order to dmy for 1 February 2024 or mdy for 2 Jan",
        ),
        (["25-06-17 10:00", "25-06-17 11:00"], {}, "ymd for 17 June 2025"),
        (["13/2/2024 10:00", "2/14/2024 11:00"], {}, "csv:3: .*the other way round"),
        (spelled("%d.%m.%Y %H:%M"), {"time_format": "%Y-%m-%d"}, "csv:2: .*does not fit"),
        (spelled("%d.%m.%Y %H:%M"), {"time_column": "tim"}, "nearest names are 'time'"),
        (["12:00", "12:01"], {}, "no column has dates"),
        ([0, 10, 20], {}, "files.time_column"),
        (["2025-06-17", "2025-06-18"], {}, "a day or more apart"),
        (spelled("%Y-%m-%d %H:%M", minutes=120), {}, "2 h apart"),
        (["2025-06-17 12:00"], {}, "only one time"),
        (["2025-06-17 12:00"] * 3 + ["2025-06-17 12:01"] * 3, {}, "csv:3: .*stamps in full"),
    ],
)
def test_times_that_cannot_be_placed_get_a_message(read, stamps, settings, message):
    with pytest.raises(InputError, match=message):
        read(log(stamps), **settings)


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("minutes", [1, 30, 60])
@pytest.mark.parametrize("day", ["2025-03-29", "2025-10-25"])
def test_clock_changes_leave_no_gap_and_no_duplicate(
    read, small_pieces, day, minutes, newest_first
):
    start = datetime.fromisoformat(f"{day} 23:00").replace(tzinfo=UTC)
    moments = [start + timedelta(minutes=at) for at in range(0, 240, minutes)]
    header, *rows = log(f"{m.astimezone(ZoneInfo(BERLIN)):%F %T}" for m in moments).splitlines(True)
    result = read(header + "".join(rows[::-1] if newest_first else rows), zone=BERLIN)
    assert (result.start, result.skips) == (f"{day} 23:00:00", {})
    assert result.power == list(range(len(moments)))


def test_readings_in_the_lost_hour_show_a_logger_without_summer_time(read):
    content = log(spelled("%F %T", datetime(2025, 3, 30, 1), minutes=60))
    with pytest.raises(InputError, match=r'csv:3: there is no 2025-03-30 02:00.*"\+01:00"'):
        read(content, zone=BERLIN)
    assert read(content, zone=BERLIN, timezone="+01:00").power == [0, 1, 2]
    assert read(content, timezone=BERLIN).power == [0, 2]


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(
    "times",
    [
        "01:00 01:30 02:00 02:30 02:00 02:30 03:00 03:30",
        "01:00 01:30 02:00 02:30 03:00 02:30 03:00 03:30",
        "01:00 02:00 02:00 03:00 04:00 05:00",
        "01:00 02:00 03:00 03:00 04:00 05:00",
    ],
)
def test_the_last_interval_of_summer_time_may_end_at_two_or_at_three(read, times, direction):
    rows = [f"2025-10-26 {time},0,{n}\n" for n, time in enumerate(times.split())]
    found = read("time,g,p\n" + "".join(rows[::direction]), zone="Europe/Berlin", stamp="end")
    assert (found.power, found.skips) == (list(range(len(rows))), {})
