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


@pytest.mark.parametrize(
    ("ending", "fields"), [("13:%M UTC", "%Z"), ("15:%M +0200", "%z"), ("15:%M GMT+0200", "%Z%z")]
)
def test_a_pattern_may_read_the_offset(read, ending, fields):
    result = read(log(spelled(f"%F {ending}")), zone=BERLIN, time_format=f"%Y-%m-%d %H:%M {fields}")
    assert result.start == "2025-06-17 13:05:00"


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
        (["day 168 at 12h", "day 168 at 13h"], {}, "files.time_column"),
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


AUTUMN = ["01:30\xa0DST", "02:00 DST", "02:30 DST", "02:00", "02:30", "03:00"]


@pytest.mark.parametrize(
    ("header", "day", "settings"),
    [
        ("time", "2024-10-27 ", {}),
        ("time", "27.10.2024 ", {}),
        ("date;time", "2024-10-27;", {}),
        ("time", "2024-10-27 ", {"time_format": "%Y-%m-%d %H:%M"}),
    ],
)
@pytest.mark.parametrize(
    "order", [(0, 1, 2, 3, 4, 5), (5, 4, 3, 2, 1, 0), (0, 3, 1, 4, 2, 5), (0, 1, 4, 5), (0, 3, 4)]
)
def test_the_suffix_dst_settles_the_hour_that_occurs_twice(read, header, day, settings, order):
    rows = "".join(f"{day}{AUTUMN[n]};800;{n}\n" for n in order)
    result = read(f"{header};g;p\n{rows}", zone=BERLIN, **settings)
    assert (result.start, result.skips) == ("2024-10-26 23:30:00", {})
    assert result.power == [n if n in order else "missing" for n in range(max(order) + 1)]


@pytest.mark.parametrize(
    ("zone", "day", "start"),
    [
        (BERLIN, "2024-10-01", "2024-09-30 22:05:00"),
        ("Australia/Sydney", "2025-01-10", "2025-01-09 13:05:00"),
    ],
)
def test_a_file_may_lie_wholly_in_summer_time(read, zone, day, start):
    assert read(log([f"{day} 00:05:00 DST", f"{day} 00:10:00 DST"]), zone=zone).start == start


@pytest.mark.parametrize("zone", ["UTC", "+01:00", "Asia/Tokyo"])
def test_the_suffix_dst_needs_a_zone_with_summer_time(read, zone):
    with pytest.raises(InputError, match=r"csv:2: .*no summer time.*files\.timezone"):
        read(log(spelled("%F %T DST")), zone=zone)


@pytest.mark.parametrize(
    ("header", "stamps", "settings"),
    [
        ("date;time", ["20191004;095900", "20191004;100000"], {}),
        ("date;time", ["20191004;95900", "20191004;100000"], {}),
        ("date;time", ["20191004;0959", "20191004;1000"], {}),
        ("Uhrzeit;Datum", ["095900;04.10.2019", "100000;04.10.2019"], {}),
        ("Date: 2019-10-04\ntime", ["095900", "100000"], {}),
        ("date;time", ["20191004;095900", "20191004;100000"], {"time_column": "time"}),
        ("date;time", ["20191004;095900", "20191004;100000"], {"time_column": "date"}),
        ("date;time", ["20191004;095900", "20191004;100000"], {"time_format": "%Y%m%d %H%M%S"}),
    ],
)
def test_a_time_of_day_may_have_no_colons(read, header, stamps, settings):
    result = read(log(stamps, header), **settings)
    assert (result.start, result.power) == ("2019-10-04 09:59:00", [0, 1])


def test_the_seconds_of_a_day_are_not_taken_for_a_time_without_colons(read):
    with pytest.raises(InputError):
        read(log([f"20191004;{second}" for second in (43200, 43500, 43800)], "date;time"))


@pytest.mark.parametrize("first", [0, 40094373])
@pytest.mark.parametrize("settings", [{}, {"time_column": "Zeit"}, {"time_format": "%s"}])
def test_seconds_since_a_device_started_are_no_date(read, first, settings):
    content = f"akt. Zeit:;{first + 2000}\n\n" + log(range(first, first + 1900, 900), "Zeit")
    with pytest.raises(InputError, match=r"holds no date.*'Zeit'") as error:
        read(content, **settings)
    assert "files." not in str(error.value).partition("csv:")[2]


@pytest.mark.parametrize("pattern", ["%Q", "%Y %Y", "%Y-%m-%d %"])
def test_a_faulty_pattern_gets_a_message(read, pattern):
    with pytest.raises(InputError, match=r"does not fit files\.time_format"):
        read(log(spelled("%F %T")), time_format=pattern)


def test_a_word_is_never_the_time_of_the_replay(read):
    result = read(log([*spelled("%F %T"), "today"]), time_format="%Y-%m-%d %H:%M:%S")
    assert (result.power, result.skips) == ([0, 1, 2], {"no readable time": [5]})
