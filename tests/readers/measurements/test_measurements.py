from datetime import date, datetime

import openpyxl
import pytest

from certify._errors import InputError
from certify.readers import Reading, read_measurements


@pytest.fixture
def read(tmp_path):
    def table(content, purpose="homogeneity", **keys):
        path = tmp_path / "t"
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for name, rows in content.items():
                sheet = book.create_sheet(name)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_text(content.replace("|", "\n"), "utf-8")
        return read_measurements(path, "t", Reading(purpose, **keys))

    return table


@pytest.fixture
def dates(read):
    def days(*texts, **keys):
        rows = "|".join(f"{text};1" for text in texts)
        return [row.day for row in read(f"date;value|{rows}", "stability", **keys).rows]

    return days


@pytest.mark.parametrize(
    "text",
    [
        *("2026-12-21", "2026/12/21", "20261221", "21.12.2026", "21. 12. 2026", "21/12/2026"),
        *("12/21/2026", "12/21/26", "21 Dec 2026", "21-Dec-2026", "December 21st, 2026"),
        *("21. Dezember 2026", "21 décembre 2026", "Mon, 21 Dec 2026", "2026年12月21日"),
        *("2026-12-21T23:30:00+01:00", "21.12.2026 14:05", "12/21/2026 2:05 PM"),
        *("46377", "46377,75"),
    ],
)
def test_a_date_as_people_write_it(dates, text):
    assert dates(text) == [date(2026, 12, 21)]


def test_the_column_or_the_study_settles_day_and_month(dates):
    assert dates("01/02/2026", "13/02/2026")[0] == date(2026, 2, 1)
    assert dates("01/02/2026", "02/13/2026")[0] == date(2026, 1, 2)
    assert dates("01.02.26", date_order="day-month-year") == [date(2026, 2, 1)]
    assert dates("März 2026", "2026-04", "05/2026") == [date(2026, m, 15) for m in (3, 4, 5)]


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["01.02.2026", "03.04.2026"], "row 2.*2026-01-02 or 2026-02-01.*date_order"),
        (["2026-03-21", "01/02/2026"], "row 3.*date_order"),
        (["21.12.26"], "2021-12-26 or 2026-12-21"),
        (["13/02/2026", "02/14/2026"], "another order"),
        *(([text], "is no date") for text in ("31.02.2026", "Dec-26", "soon", "12", "21.12.")),
    ],
)
def test_a_date_is_never_guessed(dates, texts, message):
    with pytest.raises(InputError, match=message):
        dates(*texts)


def test_dates_that_a_spreadsheet_half_converted_are_refused(read):
    rows = [["date", "value"], [datetime(2026, 3, 1), 1], ["21/01/2026", 2]]
    with pytest.raises(InputError, match="swapped"):
        read({"A": rows}, "stability")


@pytest.mark.parametrize(
    "text",
    [
        "unit_id,value|1,1.5|1,2.5|2,3.5|2,4.5",
        "Study 7||Flasche;Messwert|;mg/kg|1;1,5|;2,5|2;3,5|;4,5|Mittelwert;3",
        "unit,value|1,1.5|1,2.5|2,3.5|2,4.5",
        "sample,unit,value|1,%,1.5|1,%,2.5|2,%,3.5|2,%,4.5",
        "Vial,Rep 1,Rep 2,Mean|-,-,-,-|1,1.5,2.5,2|2,3.5,4.5,4",
        "replicate,Bottle 1,Bottle 2|1,1.5,3.5|2,2.5,4.5",
        "analyte,item,value|Cu,1,1.5|Cu,1,2.5|Cu,2,3.5|Cu,2,4.5|Total,6,12",
    ],
)
def test_shapes_of_one_homogeneity_table(read, text):
    results = sorted((row.item[-1], row.value) for row in read(text).rows)
    assert results == [("1", 1.5), ("1", 2.5), ("2", 3.5), ("2", 4.5)]


def test_elements_across_are_measurands_with_their_units(read):
    rows = read("bottle,U (mg/kg),K (%),S,N|1,1,2,3,4").rows
    assert [(r.measurand, r.unit) for r in rows] == [
        ("U", "mg/kg"),
        ("K", "%"),
        ("S", ""),
        ("N", ""),
    ]


def test_what_does_not_count_is_kept_with_its_cause(read):
    rows = read("bottle,value,excluded,reason|1,<0.1,,|1,2,x,Spilt|2,3,no,").rows
    assert [(r.value, r.reason) for r in rows] == [(None, None), (2, "Spilt"), (3, None)]


def test_a_dividing_column_is_never_pooled_unseen(read):
    text = "bottle,lid,value|1,a,1|1,a,2|1,b,3|1,b,4"
    with pytest.raises(InputError, match='split_by = "lid"'):
        read(text)
    assert [row.part for row in read(text, split_by="lid").rows] == list("aabb")
    assert read(text, ignore_columns=["Lid"]).notes == ()


@pytest.mark.parametrize(
    ("text", "elapsed", "celsius"),
    [
        ("months,temperature,value|6,-20,1", (6, "months"), -20),
        ("Time (weeks),T / K,value|2,313.15,1", (2, "weeks"), 40),
        ("time;temp;value|1,5 years;−18 °C;1,5", (1.5, "years"), -18),
        ("storage time,Temperature (°F),value|d,,|7,104,1", (7, "days"), 40),
        ("days,60 °C|7,1", (7, "days"), 60),
    ],
)
def test_times_and_temperatures(read, text, elapsed, celsius):
    (row,) = read(text, "stability").rows
    assert (row.elapsed, row.temperature) == (elapsed, celsius)


def test_sheets_are_measurands_or_temperatures(read):
    rows = [["Value", "Date"], [1.5, datetime(2026, 1, 2)]]
    assert list(read({"Si": rows, "Mn": rows}, "stability").by_measurand) == ["Si", "Mn"]
    measured = read({"4 °C": rows, "40 °C": rows}, "stability").rows
    assert [row.temperature for row in measured] == [4, 40]
    with pytest.raises(InputError, match="same kind"):
        read({"Sheet1": rows, "Sheet2": rows}, "stability")


@pytest.mark.parametrize(
    "columns", ["u|2026-01-02,5,0.1", "U (k=2)|2026-01-02,5,0.2", "U,k|2026-01-02,5,0.3,3"]
)
def test_a_monitoring_result_has_a_standard_uncertainty(read, columns):
    assert read(f"date,value,{columns}", "monitoring").rows[0].u == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("purpose", "text", "message"),
    [
        ("homogeneity", "analyte,value|Cu,1", 'Head one "bottle"'),
        ("homogeneity", "bottle,vial,value|1,1,1", "may each be"),
        ("homogeneity", "bottle,value,excluded|1,1,x|2,1,", "row 2.*without a reason"),
        ("homogeneity", "bottle,value,unit|1,1,mg/kg|2,1,g/L", "row 3.*one unit"),
        ("homogeneity", "bottle,replicate,value|1,1,1|1,1,2", "row 3.*also in"),
        ("homogeneity", "analyte,bottle,value|Cu,1,1|CU,1,1", "may mean the same"),
        ("homogeneity", "bottle,value|1,1|01,1", "may mean the same"),
        ("homogeneity", "bottle,value|1,1,5|2,1,6", "no heading"),
        ("homogeneity", "bottle,value|1,1.2.3", "not a number"),
        ("stability", "time,value|0,1|6,1", "row 3.*time_unit"),
        ("stability", "year,value|2020,1", "no time of storage"),
        ("stability", "months,temperature,value|6,RT,1", "no temperature"),
        ("monitoring", "date,value,U|2026-01-02,5,0.2", "coverage factor"),
    ],
)
def test_refusals(read, purpose, text, message):
    with pytest.raises(InputError, match=message):
        read(text, purpose)
