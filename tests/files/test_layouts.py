"""Repeated names, long tables, stated units and dates, words, workbooks and Parquet."""

import gzip
from datetime import date, datetime, time
from zipfile import ZIP_DEFLATED, ZipFile

import openpyxl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyarrow import parquet

from pvwatch.errors import InputError

M = "missing"
ROWS = "2025-06-17 12:00,800,4,5\n2025-06-17 12:01,810,6,7\n"
TWINS = ",,SN: 70001,SN: 70002\ntime,g,Pac,Pac\n,W/m2,W,W\n" + ROWS
LONG = "time,id,g,p\n" + "".join(
    f"2025-10-26 {clock},{device},1,{10 * number + row}\n"
    for number, device in enumerate(("007", "B", "C"))
    for row, clock in enumerate(("01:30", "02:00", "02:30", "02:00", "02:30", "03:00"))
)
SCRIPT = "".join(f'm[mi++]="17.06.25 12:0{n}:00|{n}0;1;2|{n}00;3"\n' for n in (2, 1, 0))


@pytest.mark.parametrize(
    "name", ["70002 Pac", "Pac (SN: 70002)", "70002/pac", "SN70002.Pac", "Pac#2", "4", "#4"]
)
def test_a_repeated_name_is_told_apart_in_any_spelling(read, name):
    assert read(TWINS, p=name).power == [5, 7]


@pytest.mark.parametrize(
    ("name", "message"),
    [("Pac", "'SN: 70001 Pac' or 'SN: 70002 Pac'"), ("70003 Pac", "no column"), ("9", "no column")],
)
def test_a_name_that_fits_no_single_column_gets_those_that_do(read, name, message):
    with pytest.raises(InputError, match=message):
        read(TWINS, p=name)


def test_a_position_is_not_read_from_files_of_two_layouts(read):
    other = "time,x,y,z\n" + ROWS.replace(",5", ",9")
    assert read(other, TWINS, p={"column": "4", "file": "log1.*"}).power == [5, 7]
    with pytest.raises(InputError, match="have different columns"):
        read(other, TWINS, p="4")


def test_a_long_table_gives_each_device_its_rows_through_the_repeated_hour(read, small_pieces):
    light = "time,light\n2025-10-26 01:00,0\n2025-10-26 01:30,0\n"
    result = read(LONG, light, g="light", p={"column": "p", "where": {"ID": 7}}, zone="Europe/Rome")
    assert result.power == [M, 0, 1, 2, 3, 4, 5]
    assert result.report.skips["no configured device or metric"].count == 12


@pytest.mark.parametrize(
    ("where", "message"),
    [({}, "`where"), ({"id": "D"}, "id D .* 007, B, C"), ({"serial": "B"}, "a column 'serial'")],
)
def test_a_long_table_needs_a_choice_that_fits(read, where, message):
    light = "time,light\n2025-10-26 01:00,0\n2025-10-26 01:30,0\n"
    with pytest.raises(InputError, match=message):
        read(LONG, light, g="light", p={"column": "p", "where": where})


@pytest.mark.parametrize(
    ("header", "keys", "first"),
    [
        ("p [kW],x", {}, 4000),
        ("p_kw,x", {}, 4000),
        ("p,x\n,,(kW),", {}, 4000),
        ("p [kW],x", {"scale": -1}, -4000),
        ("p [kW],x", {"scale": 1000}, 4000),
        ("p [kW],x", {"scale": 1, "unit": "W"}, 4),
        ("p [Wh],x", {"unit": "Wh"}, 240),
        ("p [kW],x", {"unit": "W"}, "is in kW, but p_ac has `unit: W`"),
        ("p [kW],x", {"scale": 2}, "seems to be in kW"),
        ("p [kWh],x", {}, "a counter belongs in energy_ac"),
        ("p [V],x", {}, "no unit of p_ac"),
    ],
)
def test_a_stated_unit_is_used_or_stops_the_reading(read, header, keys, first):
    content, power = f"time,g,{header}\n{ROWS}", {"column": header.split(",")[0], **keys}
    if isinstance(first, str):
        with pytest.raises(InputError, match=first):
            read(content, p=power)
    else:
        assert read(content, p=power).power[0] == first


def test_words_and_codes_become_states(read):
    cells = ["Producing", "", "off", "7", "what"]
    content = "time,g,p\n" + "".join(f"2025-06-17 12:0{n},1,{c}\n" for n, c in enumerate(cells))
    result = read(content, channel="status")
    assert (result.said(1), result.report.not_numbers["p"].count) == ([3, M, 0, M, M], 2)
    words = {"column": "p", "words": {"7": "fault", "what": "sleeping"}}
    assert read(content, p=words, channel="status").said(1)[3:] == [5, 1]
    with pytest.raises(InputError, match=r"'4' .* no known status.* `words`"):
        read("time,g,p,x\n" + ROWS, channel="status")


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("2025-06-17.csv", ""),
        ("roof_20250617.csv", ""),
        ("17.06.2025.csv", ""),
        ("2024-01-01.csv", "Date:,17.06.2025\n"),
    ],
)
def test_the_date_may_be_in_the_name_or_the_preamble(read, tmp_path, name, title):
    (tmp_path / name).write_text(title + "time,g,p\n23:50,1,1\n23:55,1,2\n00:00,1,3\n")
    result = read(tmp_path / name)
    assert (result.start, result.power) == ("2025-06-17 23:50:00", [1, 2, 3])


@pytest.mark.parametrize(
    ("name", "message"),
    [("250617.csv", "date_order"), ("2025-06-17.csv", "csv:4: the times start")],
)
def test_one_date_is_neither_guessed_nor_stretched(read, tmp_path, name, message):
    (tmp_path / name).write_text("time,g,p\n23:50,1,1\n23:55,1,2\n00:05,1,3\n")
    with pytest.raises(InputError, match=message):
        read(tmp_path / name)


def test_a_pattern_in_the_header_settles_the_order_of_dates(read):
    content = "time,g,p\n[MM/dd/yyyy HH:mm],,\n01/02/2024 12:00,1,1\n01/02/2024 12:01,1,1\n"
    assert read(content).start == "2024-01-02 12:00:00"


@given(st.integers(1, len(SCRIPT.split()[0]) + 20))
def test_a_solar_log_record_that_is_cut_off_is_skipped(read, length):
    result = read(SCRIPT + 'm[mi++]="17.06.25 11:59:00|90;1;2|900;35"'[:length], g="2", p="5")
    assert (result.power, result.report.skipped) == ([0, 100, 200], 1)


def test_every_sheet_of_a_workbook_is_read_with_its_types(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for minute, title in ((0, "early"), (2, "late")):
        sheet = book.create_sheet(title)
        sheet.append(["Roof"])
        sheet.append(["Date", "Time", "g", "p", "note"])
        sheet.append([date(2025, 2, 1), time(12, minute), "812,5", 4.875, "a\nb"])
        sheet.append([date(2025, 2, 1), time(12, minute, 59, 999000), "#N/A", 4000])
    book.save(tmp_path / "book.xlsx")
    result = read(tmp_path / "book.xlsx")
    assert (result.start, result.skips) == ("2025-02-01 12:00:00", {})
    assert (result.light, result.power) == ([812.5, M] * 2, [4.875, 4000] * 2)


@pytest.mark.parametrize(
    ("part", "message"),
    [("xl/sharedStrings.xml", "styles of more than 32 MB"), ("xl/worksheets/a.xml", "row of more")],
)
def test_a_workbook_that_unpacks_to_too_much_is_refused(read, tmp_path, part, message):
    with ZipFile(tmp_path / "big.xlsx", "w", ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("[Content_Types].xml", "")
        archive.writestr(part, b" " * (33 << 20))
    with pytest.raises(InputError, match=message):
        read(tmp_path / "big.xlsx")


def test_a_gzip_of_one_endless_line_is_refused_at_its_start(read):
    with pytest.raises(InputError, match="line of more than 4 MB"):
        read(gzip.compress(b"x" * (1 << 20)) * 10_000)


@pytest.mark.parametrize(("zone", "hour"), [(None, 10), ("Asia/Tokyo", 12)])
def test_parquet_keeps_its_types(read, tmp_path, zone, hour):
    stamps = [datetime(2025, 6, 17, 12, minute) for minute in (0, 1, 0, 1)]
    table = {
        "at": pa.array(stamps, pa.timestamp("ns")).cast(pa.timestamp("ns", zone)),
        "id": [1, 1, 2, 2],
        "v": pa.array([4.875, -999.9, 7, None], pa.float32()),
        "tags": [[1]] * 4,
    }
    parquet.write_table(pa.table(table), tmp_path / "long.parquet")
    light = f"time,g\n2025-06-17 {hour}:00Z,1\n2025-06-17 {hour}:01Z,1\n"
    power = {"column": "v", "where": {"id": 1}, "invalid": -999.9}
    result = read(tmp_path / "long.parquet", light, p=power, zone="Europe/Rome", decimal=",")
    assert (result.start, result.power) == (f"2025-06-17 {hour}:00:00", [4.875, M])
    with pytest.raises(InputError, match="Parquet file that cannot be read"):
        read((tmp_path / "long.parquet").read_bytes()[:-20])


@pytest.mark.parametrize(("head", "day"), [("time", ""), ("date,time", "2025-06-17,")])
def test_a_footer_without_a_time_is_not_midnight(read, tmp_path, head, day):
    path = tmp_path / "2025-06-17.csv"
    path.write_text(f"{head},g,p\n{day}12:00,1,1\n{day}12:05,1,2\n{day}-,2,3\n")
    result = read(path)
    assert (result.power, result.skips) == ([1, 2], {"no readable time": [4]})


@pytest.mark.parametrize(
    ("names", "between"), [(",", ","), (",x" * 15 + ",time,date", ",0" * 15 + ",")]
)
def test_the_time_may_come_last(read, names, between):
    stamp = "12:0{},2025-06-17" if "date" in names else "2025-06-17 12:0{}"
    rows = "".join(f"1,{n}{between}{stamp.format(n)}\n" for n in range(3))
    assert read(f"g,p{names}\n{rows}").power == [0, 1, 2]


@pytest.mark.parametrize(("slope", "notes"), [(1, 0), (-1, 1)])
def test_a_counter_that_keeps_falling_is_pointed_out(read, slope, notes):
    rows = "".join(f"2025-06-17 12:{n:02},1,{50 + slope * n}\n" for n in range(20))
    found = read("time,g,p\n" + rows, channel="energy_ac").report.notes
    assert sum("falls too often" in note for note in found) == notes
