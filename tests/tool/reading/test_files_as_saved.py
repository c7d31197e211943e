"""Files as people save them give the same data as a clean one, and ambiguous ones say what would settle them."""

import numpy as np
import openpyxl
import pytest

from lifeplan import InputError, read_life_data
from lifeplan.tool.reading import sheets

pytestmark = pytest.mark.usefixtures("flags")
TIMES, FAILED = [120.5, 1340, 1500, 980.25], [True, True, False, True]


@pytest.fixture
def read(tmp_path):
    def run(text, encoding="utf-8", **options):
        (tmp_path / "pilot.csv").write_bytes(text.encode(encoding))
        return read_life_data(tmp_path / "pilot.csv", **options)

    return run


def table(header, failed="1", survived="0", between=",", times=("120.5", "1340", "1500", "980.25")):
    rows = [f"{time}{between}{failed if flag else survived}" for time, flag in zip(times, FAILED, strict=True)]
    return "\n".join([header, *rows]) + "\n"


@pytest.mark.parametrize(
    "text",
    [
        table("time,status"),
        table("time,status").replace("\n", "\r\n"),
        table("time,status").replace("\n", "\r"),
        table("time,status").replace("\n", ",,\n\n,,,\n"),
        table("TIME (h)\tFailed?", "TRUE", "FALSE", "\t"),
        table("Hours|Event", "1.0", "0.0", "|"),
        table("time status", "F", "S", " "),
        table("Time to failure    Unit state", "F", "C", "     "),
        table("age,censored", "0", "1"),
        table("age,is_censored", "F", "T"),
        table("age,Suspended", "no", "yes"),
        table("age,not failed", "0", "1"),
        table("age,Status (0 = failed)", "0", "1"),
        table("cyclesToFailure,Result", "Failed", "Run-out"),
        table("time,Censor", "F", "C"),
        table("time,remarks", "failed", "suspended"),
        table("Laufzeit;Status", "F", "S", ";", ("120,5", "1.340", "1.500,0", "980,25")),
        table("sep=;\ntime;status", between=";", times=("120,5", "1 340", "1\u00a0500", "980,25")),
        table("time,status", times=("120.5", '"1,340"', '"1,500.00"', "9.8025e2")),
        table("time,status", times=('"120,5"', "1340", "1500", '"980,25"')),
        table("time,status", times=("120.5 h", "1340 h", "1500 h", "980.25h")),
        table("Life test 7, time in hours\nOperator:,Lab B\nTemperature,85\n\ntime,status"),
        table("# from the rig, 2024\ntime,status\n(hours),"),
        table("", "F", "S"),
        'n,serial,date,time,status,notes\n1,A7,2024-01-02,120.5,1,\n2,A8,2024-01-03,1340,1,"a, b\nc"\n'
        "3,A9,2024-01-04,1500,0,\n4,B1,2024-01-05,980.25,1,ok\n",
        "120.5\n1340\n1500+\n980.25",
        "120,5\n1340\n1500 +\n980,25",
        "Bearing test\n\nhours\n120.5\n1,340\n>1,500\n980.25",
        "Time to failure (h)\n120,5\n1 340,0\n1 500,0+\n980,25",
    ],
)
def test_ordinary_files(read, text):
    data = read(text)
    assert (data.times.tolist(), data.failed.tolist(), data.counts.tolist()) == (TIMES, FAILED, [1] * 4)
    assert data.stress is None
    assert data.notes[-1] == "Found 3 failures and 1 suspension."


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(read, encoding):
    data = read("Durée d'essai\nTime [µs];Temp (°C);Qty\n1,5;40;2\n2,5;60;1\n", encoding)
    assert (data.time_unit, data.stress_unit) == ("µs", "°C")
    assert (data.times.tolist(), data.stress.tolist(), data.counts.tolist()) == ([1.5, 2.5], [40, 60], [2, 1])


def test_a_cyrillic_code_page(read):
    text = table("Результаты ресурсных испытаний подшипников\nнаработка;состояние", "отказ", "снят с испытания", ";")
    assert read(text, "cp1251", time="наработка", status="состояние", failed_value="отказ").failed.tolist() == FAILED


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes", 2024])
    sheet = book.create_sheet("Rig")
    for row in [["Pilot"], [], [None, "Hours", "Failed"], [None, 1.234, True], [None, 950, False], [None, "7+", False]]:
        sheet.append(row)
    book.save(tmp_path / "pilot.xlsx")
    data = read_life_data(tmp_path / "pilot.xlsx")
    assert (data.times.tolist(), data.failed.tolist()) == ([1.234, 950, 7], [True, False, False])
    book.copy_worksheet(sheet)["B5"] = -1
    book.save(tmp_path / "pilot.xlsx")
    with pytest.raises(InputError, match="--sheet"):
        read_life_data(tmp_path / "pilot.xlsx")
    with pytest.raises(InputError, match="row 5"):
        read_life_data(tmp_path / "pilot.xlsx", sheet="rig copy")


@pytest.mark.parametrize(
    ("text", "message", "options"),
    [
        (table("time,Censor", "0", "1"), "opposite ways.*--failed-value", {"failed_value": 0}),
        (table("time,status", "2", "1"), "--failed-value", {"failed_value": "2"}),
        (table("time,result"), "--failed-value", {"failed_value": "1"}),
        (table("time,status", "cracked", "intact"), "row 2.*'cracked'.*--failed-value", {"failed_value": "Cracked"}),
        (table("time,kaputt"), "'kaputt' could be one", {"status": "kaputt", "failed_value": "1"}),
        (table("hours,cycles,status", "7,1", "9,0"), "--time", {"time": "HOURS"}),
        (table(""), "header", {"time": "1", "status": "2", "failed_value": "1"}),
    ],
)
def test_an_option_settles_each_ambiguity(read, text, message, options):
    with pytest.raises(InputError, match=message):
        read(text)
    data = read(text, **options)
    assert (data.times.tolist(), data.failed.tolist()) == (TIMES, FAILED)


@pytest.mark.parametrize(
    ("text", "point", "comma"), [("time\n1,340\n950", 1340, 1.34), ("t;n\n1.340;2\n950;9", 1.34, 1340)]
)
def test_a_doubtful_mark_is_not_guessed(read, text, point, comma):
    with pytest.raises(InputError, match="row 2.*--decimal"):
        read(text)
    assert (read(text, decimal="point").times[0], read(text, decimal="comma").times[0]) == (point, comma)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *((f"time,status\n5,1\n\n{cell},1\n7,0\n", "row 4") for cell in ("", "0", "-3", "soon", "nan", "inf", "5 h")),
        ("time,status\nsoon,F\n5,F\n6,S\n", "row 2"),
        ("5\nsoon\n6\n7\n", "row 2"),
        ("n/a\n5\n6\n7\n", "row 1"),
        ("time,status\n5,1\n6,\n", "row 3.*no status"),
        ("time,status\n5,1\n6+,1\n", "row 3.*marks a survivor"),
        ("time,status,count\n5,1,2\n6,1,0.5\n", "row 3.*whole number"),
        ("time,status\n5,F\n1,500,F\n6,S\n", "row 3 has more cells"),
        ("unit,time\nA,5\nB,6\nTotal,11\n", "row 4.*summary"),
        ("time,status\n5,0\n6,1\n7,2\n", "--start and --end.*--failed-value"),
        ("time,status\n5,failed\n6,interval\n", "row 3.*two times"),
        ("", "empty"),
        ("time,status\n", "no numbers"),
        ("PK\x03\x04 and no more", "damaged"),
        ("\x01\x02\x03 picture", "neither text"),
    ],
)
def test_bad_files_name_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "since", "times"),
    [
        ("time,status\n5,failed\n6,left censored\n", [5, 0], [5, 6]),
        ("time\n5\n<6\n", [5, 0], [5, 6]),
        ("time\n5\n6\n6-8\n", [5, 6, 6], [5, 6, 8]),
        ("Last inspected,State,State end time\n0,F,5\n5,F,10\n", [0, 5], [5, 10]),
    ],
)
def test_failures_between_two_times(read, text, since, times):
    data = read(text)
    assert (data.since.tolist(), data.times.tolist(), data.failed.all()) == (since, times, True)


def test_the_size_limit(read, monkeypatch):
    monkeypatch.setattr(sheets, "MAX_BYTES", 20)
    with pytest.raises(InputError, match="beyond the limit"):
        read(table("time,status"))


def test_a_long_file_keeps_every_row(read):
    times = np.random.default_rng(1).integers(1, 10**6, 50_000) / 100
    assert read("time;status\n" + "".join(f"{time};F\n" for time in times).replace(".", ",")).times.tolist() == list(
        times
    )
