import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvwatch.errors import InputError


def sheet(powers, light="800"):
    rows = (f"2025-06-17 {n // 60:02}:{n % 60:02};{light};{p}\n" for n, p in enumerate(powers))
    return "time;g;p\n" + "".join(rows)


def test_cells_that_show_their_own_marks(read):
    cells = {
        "1.012,5": 1012.5,
        "1,012.5": 1012.5,
        "1 012,5": 1012.5,
        "1\u202f234\u202f567": 1234567,
        "1’012.5": 1012.5,
        "1.234.567": 1234567,
        "0,125": 0.125,
        "1,2E+03": 1200,
        "+5": 5,
        "−4": -4,
        "(4)": -4,
        "4-": -4,
        "'12": 12,
        "１２": 12,
        "TRUE": 1,
    }
    assert read(sheet(cells)).power == list(cells.values())


def test_words_for_no_value_are_missing_and_other_text_is_reported(read):
    result = read(sheet(["1", "", "NAN", "-INF", "#NV", "-", "n/a", "ca. 12", "1.2.3"]))
    assert result.power == [1, *["missing"] * 8]
    assert result.report.missing["lab/inv/p_ac"] == 8
    assert [place[-3:] for place in result.report.not_numbers["p"].examples] == ["v:9", ":10"]


def test_a_column_of_nothing_but_text_is_an_error(read):
    with pytest.raises(InputError, match=r"csv:2: column 'p' has no numbers.*'4 kW'"):
        read(sheet(["4 kW", "5 kW"]))


def test_invalid_codes_and_units_apply(read):
    column = {"column": "p", "unit": "kW", "invalid": [-999]}
    assert read(sheet(["4,5", "-999"]), p=column).power == [4500, "missing"]


@pytest.mark.parametrize(
    ("content", "settings", "expected"),
    [
        (sheet(["4.870", "4,5"]), {}, 4870),
        (sheet(["4.870", "4.5"], light="800,5"), {}, 4.87),
        (sheet(["4.870", "987"], light="800,5"), {}, 4870),
        (sheet(["4.870", "987"], light="800.5"), {}, 4.87),
        (sheet(["4.870", "987"]).replace(";", ","), {}, 4.87),
        (sheet(["4.870", "987"]), {"decimal": ","}, 4870),
        (sheet(["4.870", "987"]), {"decimal": "."}, 4.87),
        (sheet(["4.870"] * 400 + ["4,5"]), {}, 4870),
    ],
    ids=range(8),
)
def test_what_settles_a_number_that_reads_two_ways(read, small_pieces, content, settings, expected):
    assert read(content, **settings).power[0] == expected


@pytest.mark.parametrize("cells", [["987", "4.870"], ["1,5", "4.870", "2.5"]])
def test_a_number_that_nothing_settles_stops_the_reading(read, cells):
    with pytest.raises(InputError, match=r"""csv:3: '4.870' in column 'p'.*files.decimal to "."""):
        read(sheet(cells))


@given(
    st.lists(st.integers(-(10**10), 10**10), min_size=2, max_size=20),
    st.sampled_from([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\u00a0")]),
    st.integers(0, 4),
)
def test_formatted_numbers_are_read_back(read, integers, marks, digits):
    numbers = [integer / 10**digits for integer in integers]
    swap = str.maketrans({".": marks[0], ",": marks[1]})
    cells = [f"{number:,.{digits}f}".translate(swap) for number in numbers]
    assert read(sheet(cells, light=f"800{marks[0]}5")).power == numbers
