import openpyxl
import pytest
from pytest import approx

from pvwatch.analysis.iv.reader import Reader
from pvwatch.analysis.iv.screening import screen
from pvwatch.errors import InputError
from tests.iv.sweeps import exact, rows, sweep, write

POINTS = rows(800, 40)
IN_MA = "".join(f"{v:.3f},{1000 * i:.1f}\n" for v, i in zip(*sweep(800, 40), strict=True))
STATED = "Irradiance: 800 W/m²\nT module = 40 °C\n"
SPELLINGS = {
    "preamble": f"{STATED}V,I\n{POINTS}",
    "in cells": f"Irradiance (kW/m2),0.8\nTcell,104,°F\n\nVoltage (V),Current (A)\n{POINTS}",
    "results above": f"Isc,Voc,Imp,Vmp,G,T\n7,35,6,28,800,40\n\nV,I\n{POINTS}",
    "German": "U [V];I [A];E [W/m²];Modultemperatur\n"
    + rows(800, 40, form="{v:.3f};{i:.3f};800;40").replace(".", ","),
    "mA in the name": f"{STATED}voltage_V,current_mA\n{IN_MA}",
    "mA in a row": f"{STATED}U,I\nV,mA\n{IN_MA}",
    "units in the cells": "V,I,G,T\n" + rows(800, 40, form="{v:.3f} V,{i:.3f}A,0.8 kW/m²,104 °F"),
    "German units in the cells": f"{STATED}U;I\n"
    + rows(800, 40, form="{v:.2f}\xa0V;{i:.4f} A").replace(".", ","),
    "a meter that changes its range": f"{STATED}V,I (A)\n"
    + "".join(
        f"{v:.3e} V,{i:.3f} A\n" if n % 2 else f"{v:.3f},{1000 * i:.1f} mA\n"
        for n, (v, i) in enumerate(zip(*sweep(800, 40), strict=True))
    ),
    "sunk current": f"{STATED}V,I\n" + POINTS.replace(",", ",-").replace("--", ""),
    "from open circuit": f"{STATED}V,I\n" + "\n".join(reversed(POINTS.split())),
    "timed points": f"{STATED}t,time,V,I\n"
    + "".join(f"{n},0.{n:02},{row}\n" for n, row in enumerate(POINTS.split())),
    "first row only": "V,I,curve,G,T\n"
    + POINTS.replace("\n", ",,,\n").replace(",,,", ",a,800,40", 1),
    "a row of totals": "V,I,G,T\n" + POINTS.replace("\n", ",800,40\n") + "Total,,48000,2400\n",
    "two readings": "V,I,G1,G2,T\n" + POINTS.replace("\n", ",790,810,40\n"),
}


def assert_is_the_sweep(curve):
    found = screen(curve)
    assert (found.rejected, curve.irradiance, curve.temperature) == (None, 800, approx(40))
    assert found.curve.points.p_mp == approx(exact(800, 40)["p_mp"], rel=0.002)


@pytest.mark.parametrize("text", SPELLINGS.values(), ids=SPELLINGS)
def test_spellings(tmp_path, text):
    (curve,) = Reader().read([write(tmp_path, text)])
    assert_is_the_sweep(curve)


def test_a_workbook_with_points_and_conditions_on_two_sheets(tmp_path):
    book = openpyxl.Workbook()
    for row in [("curve", "V", "I"), *((7, v, i) for v, i in zip(*sweep(800, 40), strict=True))]:
        book.active.append(row)
    conditions = book.create_sheet()
    for row in [("curve", "poa", "tc"), (7, 800, 40)]:
        conditions.append(row)
    book.save(tmp_path / "day.xlsx")
    (curve,) = Reader().read([tmp_path / "day.xlsx"])
    assert_is_the_sweep(curve)


def test_a_file_is_a_curve_of_its_name_and_a_list_may_name_the_file(tmp_path):
    files = [write(tmp_path, f"V,I\n{POINTS}", f"12.{minute}.csv") for minute in (10, 20)]
    files.append(write(tmp_path, "file,G,T\n12.10,800,40\n12.20.csv,800,40\n"))
    first, second = Reader().read(files)
    assert (first.name, second.name) == ("12.10", "12.20")
    assert_is_the_sweep(first)
    assert_is_the_sweep(second)


def test_sweeps_under_one_name_are_not_taken_for_one(tmp_path):
    (curve,) = Reader().read([write(tmp_path, f"{STATED}V,I\n{POINTS}{rows(700, 40)}")])
    assert screen(curve).rejected == "unsteady"


def test_chosen_columns_and_a_note_on_what_was_left_out(tmp_path):
    reader = Reader({"voltage": "ch1", "current": "ch2"})
    (curve,) = reader.read([write(tmp_path, f"{STATED}ch1,ch2\n5,OVER\n{POINTS}")])
    assert_is_the_sweep(curve)
    assert "line 4." in reader.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"a,b\n{POINTS}", "--column voltage="),
        ("", "no columns of voltage"),
        ("V,I\n", "no numbers"),
        (f"V,I (%)\n{POINTS}", "no unit of current"),
        ("V,I\n12.0 A,3.1 V\n", "column 'V' .* such as '12.0 A'.*unit of voltage"),
        ("V,I\n12.0 V,3.1 pcs\n", "column 'I' .* such as '3.1 pcs'"),
        ("V,U,I\n1,2,3\n", "both 'V' and 'U'"),
        ("V;I\n1,234;5,678\n", "--decimal"),
        (f"{STATED}G: 1000\nV,I\n{POINTS}", "irradiance twice"),
    ],
)
def test_errors_name_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        Reader().read([write(tmp_path, text)])
