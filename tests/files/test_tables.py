"""Encodings, separators, headers and damaged rows."""

import csv
import gzip
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvwatch.errors import InputError
from pvwatch.ingest.files.formats.delimited import Delimited
from pvwatch.ingest.files.table import LoggerFile

HEADER = "time,g,p\n"
ROWS = "2025-06-17 12:00,800.5,4000\n2025-06-17 12:01,810,4100\n2025-06-17 12:02,820,4200\n"
PLAIN = HEADER + ROWS

FORMS = {
    "plain": PLAIN,
    "gzip": gzip.compress(PLAIN.encode()),
    "utf-8 with a mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "windows line ends": PLAIN.replace("\n", "\r\n"),
    "doubled windows line ends": PLAIN.replace("\n", "\r\r\n"),
    "mac line ends": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.strip(),
    "semicolons": "sep=;\n" + PLAIN.replace(",", ";"),
    "bars": PLAIN.replace(",", "|"),
    "blanks": PLAIN.replace(" ", "T").replace(",", "   "),
    "padding": PLAIN.replace(",", " , ").upper(),
    "padded quotes": '"' + PLAIN.replace(",", '", "').replace("\n", '"\n"')[:-1],
    "title": "Roof, east; June\nExported,2025-07-01 08:00\n\n" + PLAIN,
    "units": HEADER + "UTC,W/m2,W\n" + ROWS,
    "commented header": "# " + PLAIN,
    "unnamed time": ",g,p\n" + ROWS,
    "closing separator": HEADER + ROWS.replace("\n", ",\n"),
    "empty rows": PLAIN.replace("\n", "\n\n,,\n"),
    "control codes": ("\x1b[32mSüd\x1b[0m\n" + PLAIN).encode("cp1252"),
    "power cut": PLAIN + "\0" * 50,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_file_reads_the_same(read, form):
    result = read(FORMS[form])
    assert (result.start, result.report.rows, result.skips) == ("2025-06-17 12:00:00", 3, {})
    assert (result.light, result.power) == ([800.5, 810, 820], [4000, 4100, 4200])


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
@pytest.mark.parametrize("nuls", [50, 51, 512])
def test_a_power_cut_does_not_hide_the_encoding(read, encoding, nuls):
    content = ("Zeit,Süd,p\n" + ROWS.replace("\n", "\n" + "\0" * nuls, 1)).encode(encoding)
    assert read(content, g="Süd").light == [800.5, 810, 820]


def test_names_match_in_a_windows_code_page(read):
    content = ("Zeit,Süd [W/m²],p\n" + ROWS).encode("cp1252")
    assert read(content, g="süd [W/m²]").light == [800.5, 810, 820]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("shift", range(0, 32, 3))
def test_the_first_umlaut_may_come_anywhere_in_a_long_file(read, small_pieces, encoding, shift):
    rows = [f"2025-06-17 12:{n:02},1,{'off' if n < 38 else 'Störung'}\n" for n in range(60)]
    content = ("x" * shift + "\n" + HEADER + "".join(rows)).encode(encoding)
    result = read(content, p={"column": "p", "words": {"Störung": "fault"}}, channel="status")
    assert result.said(1) == [0] * 38 + [5] * 22


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1251", "Мощность"), ("gbk", "功率"), ("cp1250", "Moc łączna")]
)
def test_any_other_encoding_can_be_named(read, encoding, name):
    content = f"time,g,{name}\n{ROWS}".encode(encoding)
    assert read(content, p=name, encoding=encoding).power == [4000, 4100, 4200]
    assert read(content, p="3").power == [4000, 4100, 4200]


def test_a_named_encoding_that_does_not_fit_gets_a_message(read):
    with pytest.raises(InputError, match=r"not in utf-16.*files\.encoding"):
        read(PLAIN, encoding="utf-16")


def test_repeated_headers_and_footers_are_skipped_with_their_lines(read):
    result = read(PLAIN + HEADER + "2025-06-17 12:03,830,4300\nMean,815,4150\n")
    assert result.power == [4000, 4100, 4200, 4300]
    assert result.skips == {"repeated header": [5], "no readable time": [7]}
    assert result.report.as_json()["skipped"] == 2


@pytest.mark.parametrize("header", ["time,p,g", "time,x,g,p", "time,p"])
def test_a_header_that_moves_the_columns_stops_the_reading(read, header):
    with pytest.raises(InputError, match=r"csv:5: a new header"):
        read(f"{PLAIN}{header}\n2025-06-17 12:03,4300,830\n")


def test_rows_of_the_wrong_width_are_not_trusted(read):
    result = read(PLAIN + "2025-06-17 12:03,830,5,4300\n2025-06-17 12:04,84")
    assert result.light == [800.5, 810, 820]
    assert result.skips == {
        "more cells than column names": [5],
        "fewer cells than column names": [6],
    }


def test_a_writer_may_drop_the_empty_cells_at_the_end(read):
    result = read(PLAIN + "2025-06-17 12:03,2\n2025-06-17 12:04,1\n")
    assert (result.light[3:], result.power[3:]) == ([2, 1], ["missing", "missing"])


def test_a_stray_quote_costs_no_other_row(read):
    rows = ROWS.replace("\n", ",ok\n").replace("ok", '"open', 1)
    assert read("time,g,p,note\n" + rows).power == [4000, 4100, 4200]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEADER, "no rows"),
        (HEADER + "UTC,W/m²,W\n", "no rows"),
        (ROWS, "no row of column names"),
        (b"PK\x03\x04abc", "Excel workbook"),
        (gzip.compress(PLAIN.encode())[:-12], "damaged gzip"),
        (b"x" * 7_000_000, "line of more than 4 MB"),
        ("time,g,power\n" + ROWS, r"no column 'p' \(lab/inv/p_ac\). The nearest names are 'power'"),
        ("time,g,p,p\n" + ROWS, "columns 3 and 4 share the name"),
        (HEADER + ROWS.replace("00\n", "00,5\n"), "csv:2: the row has more cells"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_a_file_that_cannot_be_used_gets_a_message(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_paths_that_are_no_files_get_a_message(read, tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read(tmp_path)
    with pytest.raises(InputError, match=r"Cannot read .*absent\.csv"):
        read(tmp_path / "absent.csv")


def test_files_without_readings_are_named_and_do_not_stop_the_others(read):
    result = read(PLAIN, "", HEADER, "time,rain\n2025-06-17 12:00,0\n")
    assert result.report.rows == 3
    assert [note.split(": ")[1] for note in result.report.notes] == [
        "it has no rows.",
        "it has no rows.",
        "it has none of the configured columns.",
    ]


CELLS = st.text('ab1,;"\né ', max_size=8).map(str.strip)


@given(st.lists(st.tuples(CELLS, CELLS), max_size=150), st.sampled_from(",;\t"))
def test_what_the_csv_module_writes_is_read_back(write, small_pieces, rows, separator):
    out = io.StringIO()
    numbered = [(str(number), *row) for number, row in enumerate(rows)]
    csv.writer(out, delimiter=separator).writerows([("n", "x", "y"), *numbered])
    path = write(out.getvalue())
    batches = list(Delimited(LoggerFile(path, path), {"x", "y"}).batches([1, 2]))
    for column in (1, 2):
        cells = [cell or "" for batch in batches for cell in batch.cells[column].to_pylist()]
        assert cells == [row[column] for row in numbered]


@given(st.integers(0, len(PLAIN)), st.integers(0, 9), st.binary(max_size=6) | CELLS.map(str.encode))
def test_damage_anywhere_gives_readings_or_a_message(read, at, length, junk):
    content = PLAIN.encode()
    try:
        result = read(content[:at] + junk + content[at + length :])
    except InputError as error:
        assert ".csv" in str(error)
    else:
        assert 2 <= result.report.rows <= 3
