"""Solar-Log files whose inverters are not where the config expects them."""

import pytest

from pvwatch.errors import InputError

# Pac, Pdc of each input, DaySum, Udc of each input
BIG, SMALL = "3000;1600;1500;9000;400;390", "1000;1100;4000;310"
BLOCKS = {
    1: ("INV;Pac;DaySum;Pdc1;Pdc2", "1;3000;9000;1600;1500"),
    2: ("INV;Pac;DaySum;Pdc1", "2;1000;4000;1100"),
    3: ("INV;Pac;DaySum;Pdc1", "3;500;2000;550"),
}


def script(*blocks, minutes=(5, 0)):
    return "".join(f'm[mi++]="17.06.25 12:{n:02}:00|{"|".join(blocks)}"\n' for n in minutes)


def csv(*inverters, minutes=(5, 0)):
    names, cells = (";".join(BLOCKS[n][part] for n in inverters) for part in (0, 1))
    return f"#Date;Time;{names}\n" + "".join(f"17.06.25;12:{n:02}:00;{cells}\n" for n in minutes)


def test_the_inv_number_finds_an_inverter_wherever_it_stands(read):
    files = csv(1, 2), csv(2, 1, minutes=(15, 10)), csv(2, minutes=(25, 20))
    assert read(*files, g="INV 2 Pdc1", p="INV 2 Pac").power == [1000] * 6
    assert read(*files, g="INV 2 Pdc1", p="INV 1 Pac").power[:5] == [3000] * 4 + ["missing"]


def test_a_count_is_read_while_the_inverters_are_in_order(read):
    assert read(csv(2, 3), g="Pdc1#1", p="Pac#2").power == [500, 500]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ([csv(2, 1)], "out of order.*'INV 2 Pdc1'"),
        ([csv(1, 2), csv(2, 3, minutes=(15, 10))], "INV 1 in .* INV 2 in .*'INV 1 Pdc1'"),
        ([csv(2, 3) + csv(3, 2, minutes=(15, 10))], ":5: the columns of INV 2 now hold INV 3"),
    ],
)
def test_a_count_that_may_mean_another_inverter_is_refused(read, files, message):
    with pytest.raises(InputError, match=message):
        read(*files, g="Pdc1#1", p="Pac#1")


@pytest.mark.parametrize("name", ["Pac#1", "INV 1 Pac"])
def test_columns_that_left_their_inv_are_read_by_position_only(read, name):
    text = "".join(";".join(row.split(";")[::-1]) + "\n" for row in csv(1, 2).splitlines())
    with pytest.raises(InputError, match="no longer follow their INV"):
        read(text, g="Pdc2", p=name)
    assert read(text, g="Pdc2", p="8").power == [3000, 3000]


def test_a_spreadsheets_totals_and_number_formats_change_no_inverter(read):
    text = csv(2, 3).replace(";3;", ";3,0E+00;") + "Total;;4;2000;8000;2200;6;1000;4000;1100\n"
    assert read(text, g="INV 2 Pdc1", p="INV 3 Pac").power == [500, 500]


def test_a_file_without_rows_is_called_so(read):
    with pytest.raises(InputError, match="no rows of readings"):
        read(csv(1, 2, minutes=[]), g="INV 1 Pdc1", p="INV 2 Pac")


def test_inverters_in_rows_are_picked_by_where(read):
    text = csv(2) + csv(3).split("\n", 1)[1]
    with pytest.raises(InputError, match=r"`where: \{INV: 2\}`"):
        read(text, g="Pdc1", p="Pac")
    own = {"column": "Pac", "where": {"INV": 3}}
    light = "time,g\n2025-06-17 12:00,800\n2025-06-17 12:05,800\n"
    assert read(text, light, p=own).power == [500, 500]


@pytest.mark.parametrize(
    ("blocks", "channel", "column", "message"),
    [
        ((SMALL, BIG), "p_ac", "8", "is a Pdc .* with Pac: 2, 6"),
        ((f"{BIG};41", SMALL), "p_ac", "8", "is a temperature .* with Pac: 2, 9"),
        ((SMALL, BIG), "energy_ac", "5", "is a Udc .* with DaySum: 4, 9"),
        ((SMALL, BIG), "p_dc", "4", "is a DaySum .* with Pdc: 3, 7, 8"),
    ],
)
def test_a_position_must_hold_its_channels_value(read, blocks, channel, column, message):
    with pytest.raises(InputError, match=message):
        read(script(*blocks), g="3", p=column, channel=channel)


def test_unit_and_scale_settle_another_order(read):
    power = {"column": "3", "unit": "W", "scale": 1}
    assert read(script("1100;1000;4000;310"), g="2", p=power).power == [1000, 1000]


def test_the_layout_must_not_change(read):
    parts = script(BIG, SMALL), script(SMALL, BIG, minutes=(15, 10))
    with pytest.raises(InputError, match=r"6\|4 values in .* and 4\|6 in"):
        read(*parts, g="3", p="2")
    with pytest.raises(InputError, match=r":4: the inverters have 4\|6 values here, but 6\|4"):
        read("".join(parts), g="3", p="2")


def test_an_inverter_may_be_added_at_the_end(read):
    files = script(BIG), script(BIG, SMALL, minutes=(15, 10))
    assert read(*files, g="3", p="2").power == [3000] * 4


def test_one_odd_record_is_skipped(read):
    found = read(script(SMALL, BIG, minutes=[10]) + script(BIG, SMALL), g="3", p="2")
    assert found.power == [3000, 3000]
    assert found.skips == {"another layout than the other records": [1]}


def test_a_record_that_goes_on_after_a_cut_off_one_is_read(read):
    text = script("1;2;3;310", minutes=[10])[:-3] + script(SMALL)
    found = read(text, g="3", p="2")
    assert (found.power, found.skips) == ([1000, 1000], {"fewer cells than column names": [1]})
