"""No character becomes a digit, no row vanishes and no impossible date passes."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import ROOT
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

import recordrel as rr
from recordrel.companion import load_column
from recordrel.companion.notebook.show import csv_bytes

FILES = ROOT / "tests/files"


@pytest.fixture
def load(tmp_path):
    def load(text, **options):
        (tmp_path / "f.csv").write_text(text, "utf-8")
        return load_column(str(tmp_path / "f.csv"), **options)

    return load


def test_a_footnote_mark_is_refused_with_its_row():
    with pytest.raises(ValueError, match="row 3 has '412¹'"):
        rr.read_series(FILES / "footnote_marks.csv", "peak")


@pytest.mark.parametrize("cell", ["10³", "¹412", "4₂", "412①", "41½", "412⁽¹⁾", "4⒈", "㎠4"])
@pytest.mark.parametrize("place", [0, 1, 3])
def test_no_other_character_is_turned_into_a_digit(load, cell, place):
    values = ["388", "365", "441"]
    values.insert(place, cell)
    text = "year,peak\n" + "".join(f"{1990 + i},{x}\n" for i, x in enumerate(values))
    with pytest.raises(ValueError, match=f"row {place + 2} has"):
        load(text, column="peak")


def test_wide_digits_are_digits(load):
    assert load("x\n１２．５\n－３\n1\u202f234\n").values.tolist() == [12.5, -3, 1234]


def test_a_raised_digit_in_a_workbook_is_refused(tmp_path):
    def raised(plain, mark):
        return CellRichText(plain, TextBlock(InlineFont(vertAlign="superscript"), mark))

    book = openpyxl.Workbook()
    for cell in (raised("m", "3"), 388, raised("412", "1"), 365):
        book.active.append([cell])
    book.save(tmp_path / "f.xlsx")
    with pytest.raises(ValueError, match="row 3 .* raised digits"):
        rr.read_series(tmp_path / "f.xlsx")


def test_a_raised_digit_in_a_shared_string_is_refused(tmp_path):
    book = openpyxl.Workbook()
    for cell in ("peak", 388, 111, 365):
        book.active.append([cell])
    book.save(plain := io.BytesIO())
    strings = (
        '<sst xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><si><t>peak</t></si>'
        '<si><r><t>412</t></r><r><rPr><vertAlign val="superscript"/></rPr><t>1</t></r></si></sst>'
    )
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(tmp_path / "f.xlsx", "w") as new:
        for name in set(old.namelist()) - {"xl/sharedStrings.xml"}:
            new.writestr(name, old.read(name).replace(b't="n"><v>111<', b't="s"><v>1<'))
        new.writestr("xl/sharedStrings.xml", strings)
    with pytest.raises(ValueError, match="row 3 .* raised digits"):
        rr.read_series(tmp_path / "f.xlsx")


def test_rows_whose_label_begins_with_a_hash_are_read(load):
    column = load_column(str(FILES / "hash_labels.csv"), column="load")
    assert column.values.tolist() == [51.2, 47.9, 55.4, 59.0, 58.8] and not column.warnings
    assert load("specimen;load\n# 1;51,2\n# 2;47,9\n").values.tolist() == [51.2, 47.9]


@pytest.mark.parametrize("row", ["# 1991,412,", "# 1991,412", "#x,412,a,b", "# 1991,412,moved"])
def test_a_row_that_is_struck_out_is_named(load, row):
    column = load(f"year,peak,remark\n1990,388,a\n{row}\n1992,365,b\n", column="peak")
    assert column.values.tolist() == [388, 365] and "row 3, which a #" in column.warnings[0]


@pytest.mark.parametrize(
    ("name", "column", "named"),
    [
        ("year_in_grid.txt", "*", ["years, 1991 to 1996"]),
        ("year_in_grid.txt", None, ["years, 1991 to 1996"]),
    ],
)
def test_a_suspicion_names_its_column_or_value(name, column, named):
    warnings = " ".join(load_column(str(FILES / name), column=column).warnings)
    assert all(text in warnings for text in named)


@pytest.mark.parametrize("call", [rr.read_series, rr.analyse])
@pytest.mark.parametrize(
    ("name", "column", "message", "ordinary"),
    [
        ("letter_status.csv", "hours", "'F/C' seems to mark.*lifelines", "F/C"),
        ("censor_column.csv", "hours", "'status' seems to mark", "status"),
        ("count_column.csv", "cycles", "'quantity'.*85 in all", "quantity"),
        ("legend_codes.txt", "wind", "`missing` to 997", "997; 998"),
        ("missing_code.csv", "gust", "`missing` to 999", 999),
    ],
)
def test_plain_evidence_is_refused_with_a_way_out(call, name, column, message, ordinary):
    with pytest.raises(ValueError, match=f"{message}.*`ordinary`"):
        call(FILES / name, column)
    assert call(FILES / name, column, ordinary=ordinary) is not None


@pytest.mark.parametrize("rows", ["outcome failed run-out failed", "Censored FALSE TRUE FALSE"])
def test_other_marks_of_censoring(load, rows):
    text = "\n".join(f"{x},{mark}" for x, mark in zip(["x", 1.5, 2.5, 4], rows.split()))
    with pytest.raises(ValueError, match=f"'{rows.split()[0]}' seems to mark"):
        load(text, column="x")


@pytest.mark.parametrize(
    "text",
    [
        "x,sex\n5,F\n7,M\n6,F\n",
        "year,x,n\n1990,5,365\n1991,7,361\n1992,6,365\n",
        "n,x\n1,5\n2,7\n3,6\n",
        "x,count\n5,1\n7,1\n6,1\n",
        "# flag: 5 = checked\nx,flag\n5,5\n7,5\n6,5\n",
        "x\n950\n997\n980\n998\n",
        "year,x\n1990,5\n# gauge moved, see the notes of 1991\n1991,7\n1992,6\n",
        "part,x\n12-34-56,5\n77-88-99,7\n45-67-89,6\n",
    ],
)
def test_clean_files_stay_quiet(load, text):
    assert load(text, column="x").warnings == ()


def ordered(load, *dates):
    """The rows, from 1, in the order of their dates."""
    rows = "".join(f"{date};{number}\n" for number, date in enumerate(dates, 1))
    return load(f"date;x\n{rows}", column="x", when="date").values.astype(int).tolist()


def test_dotted_dates_may_have_the_month_first(load):
    column = load_column(str(FILES / "month_first.csv"), when="date")
    assert column.values.tolist() == [21.4, 25.9, 19.8, 28.3, 24.0, 30.1]
    assert ordered(load, "03.02.2020", "01.05.2020", "02.01.2020") == [3, 1, 2]
    with pytest.raises(ValueError, match="day or the month first"):
        ordered(load, "01.09.2020", "02.03.2020", "03.05.2020")


@pytest.mark.parametrize(
    "date",
    ["2020-13-45", "2021-02-29", "2020-00-12", "31.04.2020", "25/25/2020", "2020-13", "31 Feb 2020"]
    + ["2020-01-02 25:00", "2020-01-02 10:61", "2020-01-02 13:00 PM"],
)
def test_an_impossible_date_is_refused(load, date):
    with pytest.raises(ValueError, match="row 3 .* impossible date"):
        ordered(load, "2020-01-01", date, "2022-01-01")
    text = f"date;x\n2020-01-01;1\n{date};2\n2022-01-01;3\n"
    assert "row 3 has the impossible date" in load(text, column="x").warnings[0]


def test_an_impossible_date_in_other_forms(load):
    with pytest.raises(ValueError, match="row 3 .* impossible date"):
        load("year,month,day,x\n2020,1,5,1\n2020,2,30,2\n", when="year")
    with pytest.raises(ValueError, match="row 3 "):
        ordered(load, "20200105", "20201345")


def test_times_of_day_give_the_true_order(load):
    assert ordered(load, "2020-10-25T02:10+01:00", "2020-10-25T02:40+02:00") == [2, 1]
    assert ordered(load, "2020-01-02 01:00Z", "2020-01-01 22:00-05", "2020-01-02 02:00Z") == [
        1,
        3,
        2,
    ]
    day = "2020-01-01 "
    halves = [day + time for time in ("1:00 PM", "12:30 AM", "11:00 AM", "12:15 PM")]
    assert ordered(load, *halves) == [2, 3, 4, 1]
    with pytest.raises(ValueError, match="lacks the UTC offset"):
        ordered(load, "2020-10-25T02:10+01:00", "2020-10-25T02:40")


def test_partial_dates_and_seasons(load):
    assert ordered(load, "1913-03-02", "1913", "1914-00-00", "1913-03") == [2, 4, 1, 3]
    assert ordered(load, "1999/00", "1998/99", "2000/01") == [2, 1, 3]


def test_rows_of_one_date_follow_the_direction_of_the_file(load):
    assert ordered(load, 1990, 1991, 1991, 1992) == [1, 2, 3, 4]
    assert ordered(load, 1992, 1991, 1991, 1990) == [4, 3, 2, 1]
    assert ordered(load, 1991, 1992, 1991, 1990) == [4, 1, 3, 2]


def test_stored_numbers_keep_the_digits_that_tell_them_apart():
    pressures = rr.read_series(FILES / "pressures.csv")
    stored = pd.read_csv(io.BytesIO(csv_bytes(pd.DataFrame({"value": pressures}))))
    assert stored.value.tolist() == pressures.tolist()
    answers = pd.DataFrame({"low": [0.123456789, 101324.123456], "high": [0.9, 101326.654321]})
    assert csv_bytes(answers).split() == [b"low,high", b"0.12346,0.9", b"101324.12,101326.65"]
    noisy = pd.DataFrame({"x": 1 / 3 + np.array([0, 1e-16])})
    assert csv_bytes(noisy).split() == [b"x", b"0.33333", b"0.33333"]


def test_a_csv_file_keeps_the_labels_of_its_rows():
    table = pd.DataFrame({"mle": [1.5, 2.5]}, index=["a", "=b"])
    assert csv_bytes(table).split() == [b"index,mle", b"a,1.5", b"'=b,2.5"]
    assert csv_bytes(table.reset_index(drop=True)[::-1]).split() == [b"mle", b"2.5", b"1.5"]


def test_a_dated_column_that_is_empty_is_refused(tmp_path):
    (tmp_path / "empty.csv").write_text("date,flow\n2001-01-01,\n2001-01-15,\n2001-02-01,\n")
    with pytest.raises(ValueError, match="'flow' holds no numbers"):
        rr.analyse(tmp_path / "empty.csv", "flow", when="date")
