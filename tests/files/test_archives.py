"""A zip archive is read like the files in it."""

import gzip
import io
from types import SimpleNamespace
from zipfile import ZIP_DEFLATED, ZipFile

import openpyxl
import pandas as pd
import pytest

from pvwatch.errors import InputError


def zipped(members):
    out = io.BytesIO()
    with ZipFile(out, "w", ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def log(*minutes):
    return "time,g,p\n" + "".join(f"2025-06-17 12:{n:02},800,{n}\n" for n in minutes)


def test_members_of_every_format_are_read(read):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in log(4, 5).splitlines():
        book.active.append(row.split(","))
    book.save(saved)
    members = {
        "june/": "",
        "june/2025-06-17.csv": log(0, 1).replace("2025-06-17 ", "").encode("utf-16"),
        "__MACOSX/june/._2025-06-17.csv": b"\0\5\x16\7",
        "b.csv.gz": gzip.compress(log(2, 3).encode()),
        "c.xlsx": saved.getvalue(),
        "d.parquet": pd.read_csv(io.StringIO(log(6, 7))).to_parquet(),
        "e.zip": zipped({"e.csv": log(8, 9)}),
    }
    result = read(zipped(members))
    assert (result.start, result.power) == ("2025-06-17 12:00:00", list(range(10)))
    assert result.report.notes == []


def test_the_config_and_the_report_name_members(read):
    content = zipped({"a.csv": log(0, 1).replace(",800,", ",800,9"), "b.csv": log(0, 1) + "x,1,1"})
    result = read(content, p={"column": "p", "file": "b.csv"})
    assert result.power == [0, 1]
    assert result.report.skips["no readable time"].examples[0].endswith("log0.csv/b.csv:4")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({}), "without files"),
        (zipped({"a.csv": log(0, 1)})[:-30], "zip archive.*Copy it again"),
        (zipped({"a.csv": log(0, 1)}).replace(b"a.csv", b"b.csv", 1), "cannot be unpacked"),
        (zipped({"a.pdf": "%PDF-1.7"}), r"a\.pdf is a PDF"),
        (zipped({"mimetype": "application/vnd.oasis.opendocument"}), r"save it as \.xlsx"),
        (zipped({"a.zip": zipped({"b.zip": zipped({"c.csv": log(0, 1)})})}), "too deep"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_archive_that_cannot_be_used_gets_a_message(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_an_archive_does_not_fill_the_disk(read, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=100))
    with pytest.raises(InputError, match="TMPDIR"):
        read(zipped({"a.csv": log(0, 1, 2)}))
