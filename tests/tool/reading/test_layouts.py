"""The same lives, written in each layout, give one fit; and no column goes unaccounted for."""

import datetime
import re
import tracemalloc
import zipfile
from collections import Counter
from unittest import mock

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifeplan import InputError, fit, fit_file, read_life_data

pytestmark = pytest.mark.usefixtures("flags")
CLEAN = "hours,status\n" + "".join(f"{t},F\n" for t in (212, 305, 388, 457, 521, 569)) + "600,S\n600,S\n"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("layouts") / "lives.csv"

    def save(header, rows=()):
        path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]), encoding="utf-8")
        return path

    return save


def refit(path, **options):
    data = read_life_data(path, **options)
    found = fit(data.times, data.failed, counts=data.counts, since=data.since)
    return found.units, found.failures, found.shape, found.scale


@given(
    st.lists(st.integers(2, 900), min_size=3, max_size=12, unique=True),
    st.lists(st.sampled_from([150, 400, 950]), min_size=1, max_size=9),
)
def test_right_censored_layouts(saved, failures, survivors):
    truth = fit(failures + survivors, [True] * len(failures) + [False] * len(survivors))
    units = [(time, "F") for time in failures] + [(time, "S") for time in survivors]
    first, last = datetime.date(2020, 1, 1), datetime.date(2024, 1, 1)
    day = datetime.timedelta(days=1)
    padded = [each + [""] * (13 - len(each)) for each in (failures, survivors)]
    layouts = [
        ("hours,status", units, {}),
        ("Number in State,State F or S,State End Time", [(n, s, t) for (t, s), n in Counter(units).items()], {}),
        ("Failure times,Suspension times", zip(*padded, strict=True), {}),
        ("hours", [[f"{time}{'+' * (status == 'S')}"] for time, status in units], {}),
        ("Cycles", [[f"{time}{' (runout)' * (status == 'S')}"] for time, status in units], {}),
        ("Life,Status\n(h),(-)", units, {}),
        ("Specimen,N,Runout", [(f"s{n}", t, "x" * (s == "S")) for n, (t, s) in enumerate(units)], {}),
        ('"time","status"', [(f'"{n}"', t, int(s == "F")) for n, (t, s) in enumerate(units, 1)], {}),
        ("hours,result", [(time, "failed" if status == "F" else "removed") for time, status in units], {}),
        ("Hours to,Unit\nfailure,status", units, {}),
        ("Rig 4 endurance\n\nhours,status", [*units, ["END OF DATA"]], {}),
        ("Thousands of hours,status", [(time / 1000, status) for time, status in units], {"time_unit": "hours"}),
        ("minutes,status", [(time * 60, status) for time, status in units], {"time_unit": "hours"}),
        ("hours,status,lot", [*((*unit, "A") for unit in units), (1, "F", "B")], {"exclude": "lot=B"}),
        ("lower,upper", [(time, time if status == "F" else "inf") for time, status in units], {}),
        ("hours,failure mode", [(time, "crack" * (status == "F")) for time, status in units], {}),
        (
            "installed,failed on",
            [(first, first + t * day) if status == "F" else (last - t * day, "") for t, status in units],
            {"as_of": "2024-01-01"},
        ),
    ]
    for header, rows, options in layouts:
        expected = truth.units, truth.failures, truth.shape, truth.scale
        assert refit(saved(header, rows), **options) == pytest.approx(expected, rel=1e-7), header


@given(st.lists(st.integers(2, 9), min_size=3, max_size=3), st.integers(2, 40))
def test_readout_layouts(saved, found, left):
    starts, ends, total = [0, 168, 500], [168, 500, 1000], sum(found) + left
    truth = fit([*ends, 1000], [1, 1, 1, 0], counts=[*found, left], since=[*starts, 1000])
    between, running = list(zip(starts, ends, found, strict=True)), np.cumsum(found)
    each_unit = [(end, "failed") for _, end, count in between for _ in range(count)] + [(1000, "passed")] * left
    layouts = [
        ("start,end,count", [*between, (1000, "", left)], {}),
        ("From (h),To (h),Qty", [("", 168, found[0]), *between[1:], (1000, "*", left)], {}),
        ("Interval (h),count", [*((f"{a}-{b}", n) for a, b, n in between), (">1000", left)], {}),
        ("Readout (h),Failed,Remaining", zip(ends, found, total - running, strict=True), {}),
        ("Readpoint,Cumulative failures,Sample size", zip(ends, running, [total] * 3, strict=True), {}),
        ("hours,result", each_unit, {"inspected": True}),
        ("hours,result", each_unit, {"readouts": [170, 504, 1008]}),  # the lab read out a little early
        ("start,end,count", [*between, (1000, 99999, left)], {}),
        ("Readout (h),Cum. rejects/SS", zip(ends, [f"{each}/{total}" for each in running], strict=True), {}),
        (
            "Lot,Readout (h),Failed,Remaining",
            [*zip("AAA", ends, found, total - running - 1, strict=True), *(("B", end, 0, 1) for end in ends)],
            {},
        ),
        ("Last OK,Found failed,Qty", [*between, (1000, "", left)], {}),
        (
            "Last inspected,State,State end time,Qty",
            [*((a, "F", b, n) for a, b, n in between), (1000, "S", 1000, left)],
            {},
        ),
    ]
    for header, rows, options in layouts:
        expected = total, sum(found), truth.shape, truth.scale
        assert refit(saved(header, rows), **options) == pytest.approx(expected, rel=1e-7), header


def with_column(saved, name, cells):
    header, *rows = CLEAN.splitlines()
    return saved(f"{header},{name}", zip(rows, cells, strict=True))


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Serial", [f"X{n}" for n in range(8)]),
        ("Unit no.", range(1, 9)),
        ("S/N", [4417, 90, 3312, 18, 7, 1200, 55, 61]),
        ("Notes", ["", "crack at weld", "", "", "crack at weld", "", "", ""]),
        ("Operator", ["JB"] * 8),
        ("Supplier", "ABABABAB"),
        ("Torque", [5.5, 5.5, 7, 7, 5.5, 7, 5.5, 7]),
        ("Logged", [f"2024-03-0{n}" for n in range(1, 9)]),
    ],
)
def test_a_harmless_column_is_named_but_raises_no_alarm(saved, name, cells):
    report = fit_file(with_column(saved, name, cells))
    assert report.warnings == () and name in " ".join(report.data.notes)


@pytest.mark.parametrize(
    ("name", "cells", "option"),
    [
        ("Supplier", "AAAABBBB", "--by Supplier"),
        ("Lot", [1, 1, 1, 1, 2, 2, 2, 2], "--by Lot"),
        ("Torque", [7, 7, 7, 7, 5.5, 5.5, 5.5, 5.5], "--stress Torque"),
        ("Cause", ["seal", "seal", "shaft", "seal", "shaft", "seal", "", ""], "--status Cause --failed-value seal"),
    ],
)
def test_a_column_that_could_matter_is_warned_of(saved, name, cells, option):
    path = with_column(saved, name, cells)
    assert option in " ".join(fit_file(path).warnings)
    assert fit_file(path, ignore=name).warnings == ()


def test_a_remark_beside_a_unit_is_quoted(saved):
    text = CLEAN.replace("status", "status,notes").replace("305,F", "305,F,invalid: rig fault")
    assert '"invalid: rig fault" (row 3)' in " ".join(fit_file(saved(text)).data.notes)


FAILURES = "".join(f"A{n},{time}\n" for n, time in enumerate((212, 305, 388, 457, 521, 569)))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"unit,hours\n{FAILURES}\n14 more units still running at 600 h", "give them a row"),
        (f"Test stopped at 600 h with 20 on test\n\nunit,hours\n{FAILURES}", "give them a row"),
        (f"unit,hours\n{FAILURES},409", "If it is a summary"),
        (CLEAN.replace("F", "1").replace("S", "0").replace("212,1", "212,-1"), "-1"),
        ("log10 cycles\n4.2\n4.7\n5.1\n5.6", "logarithms"),
        ("Hours at start,Hours,Status\n50,212,F\n20,305,F\n90,388,F\n10,600,S", "Late entry"),
        ("hours,status,Anzahl\n212,F,1\n305,F,1\n388,F,1\n600,S,20\n600,S,25", "--count Anzahl"),
        ("hours,status,t0\n212,F,50\n305,F,20\n388,F,90\n600,S,10", "age at entry"),
        ("Truck,Miles,Event\n" + "".join(f"T{n % 4},{900 * n},repair\n" for n in range(1, 13)), "repair log"),
        ("Hours,LED 1,LED 2\n100,99.1,99.5\n500,97.2,98.1\n1000,95.8,96.0\n2000,91.3,93.9", "degradation"),
        ("Unit,kV,Minutes,Status\n1,10,60,S\n1,20,31,F\n2,10,60,S\n2,20,60,S\n2,30,12,F", "step-stress"),
        ("Step,kV,Minutes\n2,20,91\n2,20,104\n3,30,132\n3,30,150\n4,40,187", "step-stress"),
        ("Cycles,Frequency\n2120,10\n3050,10\n3880,10\n4570,10", "--count none"),
    ],
)
def test_what_could_be_misread_is_warned_of_or_refused(saved, text, words):
    try:
        said = " ".join(fit_file(saved(text)).warnings)
    except InputError as error:
        said = str(error)
    assert re.search(words, said)


@pytest.mark.parametrize(
    "text",
    [
        "Step,kV,Minutes\n1,20,910\n1,20,1040\n2,30,132\n2,30,150\n3,40,18\n3,40,25",
        "Unit,kV,Minutes,Status\n1,10,600,S\n2,10,600,S\n1,20,600,S\n2,20,600,S\n1,30,75,F\n2,30,90,F",
    ],
)
def test_constant_stresses_are_not_taken_for_steps(saved, text):
    assert read_life_data(saved(text)).units == 6


def test_statuses_are_not_groups(saved):
    with pytest.raises(InputError, match="those are not groups"):
        read_life_data(saved(CLEAN), by="status")
    for names in (("C", "F"), ("left", "right")):
        rows = zip((212, 305, 388, 457), names * 2, strict=True)
        assert set(read_life_data(saved("hours,kind", rows), by="kind").groups) == set(names)


def test_a_multiple_of_unknown_size_stays_in_the_unit_and_is_not_converted(saved):
    path = saved("Dozens of weeks\n3\n5\n9")
    assert read_life_data(path).time_unit == "dozens of weeks"
    with pytest.raises(InputError, match="cannot be turned into weeks"):
        read_life_data(path, time_unit="weeks")


def test_failures_that_never_fall_may_be_a_running_total(saved):
    report = fit_file(saved("Readout (h),Failed,Tested\n168,1,77\n500,3,77\n1000,7,77"), inspected=True)
    assert "running total" in " ".join(report.warnings)


@pytest.mark.parametrize(("unit", "convert"), [("K", lambda c: c + 273.15), ("°F", lambda c: c * 1.8 + 32)])
def test_each_scale_of_temperature_gives_one_life(saved, unit, convert):
    rows = [(900, 100), (1500, 100), (2100, 100), (200, 140), (330, 140), (520, 140)]
    celsius = fit_file(saved("hours,Temperature (°C)", rows), relation="arrhenius", use_stress=40).estimates
    path = saved(f"hours,Temperature ({unit})", [(time, convert(level)) for time, level in rows])
    other = fit_file(path, relation="arrhenius", use_stress=convert(40)).estimates
    assert other.to_numpy() == pytest.approx(celsius.to_numpy(), rel=1e-6)


def test_a_known_shape_bounds_a_life_when_nothing_failed(saved):
    report = fit_file(saved("hours,status,count\n500,S,20"), shape=2, confidence=0.9, mission_time=250)
    assert report.interval("scale")[0] == pytest.approx(500 * (20 / np.log(10)) ** 0.5)
    assert report.interval("reliability")[0] == pytest.approx(0.1 ** (1 / 80))


def peak_megabytes(read):
    tracemalloc.start()
    try:
        return read(), tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def test_cost_follows_the_filled_cells(saved, tmp_path):
    book = openpyxl.Workbook()
    for line in CLEAN.splitlines():
        book.active.append(line.split(","))
    book.active["XFD1048576"] = "checked"
    book.save(tmp_path / "stray.xlsx")
    padded = saved(CLEAN.replace("\n", "," * 16_000 + "\n") + ("," * 16_000 + "\n") * 300)
    for path in (tmp_path / "stray.xlsx", padded):
        data, megabytes = peak_megabytes(lambda path=path: read_life_data(path))
        assert len(data.times) == 8 and megabytes < 60


def test_a_panic_in_the_workbook_reader_is_one_message(tmp_path):
    class Panic(BaseException):
        pass

    with zipfile.ZipFile(tmp_path / "book.xlsb", "w") as archive:
        archive.writestr("xl/workbook.bin", "")
    reader = mock.Mock(from_filelike=mock.Mock(side_effect=Panic))
    with mock.patch("python_calamine.CalamineWorkbook", reader), pytest.raises(InputError, match="damaged"):
        read_life_data(tmp_path / "book.xlsb")


@pytest.mark.parametrize("units", ["-,-,h", "n/a,n/a,hours"])
def test_a_row_of_units_does_not_replace_the_header(saved, units):
    path = saved(f"Group,Units,First failure (h)\n{units}\n1,4,371\n2,4,188\n3,4,520")
    assert read_life_data(path, group_size="Units").counts.sum() == 12


@pytest.mark.parametrize("name", ["Event", "Status", "Frequency", "Qty"])
def test_an_empty_status_or_count_column_is_pointed_out(saved, name):
    path = saved(f"Days,{name},Notes,No.\n150,,,\n318,,,\n358,,,")
    [warning] = read_life_data(path).warnings
    assert f"--ignore {name}" in warning and read_life_data(path, ignore=name).warnings == ()


@pytest.mark.parametrize("header", ["start date,end date", "in_service_date,retirement_date"])
def test_a_spreadsheets_day_numbers_are_not_taken_for_ages(saved, header):
    with pytest.raises(InputError, match="day numbers, such as 42647"):
        read_life_data(saved(f"{header}\n42647,44794\n43609,\n43541,44055"))


@pytest.mark.parametrize(("order", "days"), [("dmy", 125), ("mdy", 94)])
def test_the_order_of_days_and_months_is_as_told(saved, order, days):
    # From 1 February to 5 June 2024, a leap year; or from 2 January to 5 April.
    end = "05/06/2024" if order == "dmy" else "04/05/2024"
    path = saved(f"Installed,Failed on\n01/02/2024,{end}\n01/01/2024,02/02/2024")
    assert read_life_data(path, start="Installed", end="Failed on", date_order=order).times.tolist() == [days, 32]


def test_each_counted_group_of_a_sudden_death_test_brings_its_own_mates(saved):
    data = read_life_data(saved("hours,count\n100,3\n250,1\n400,2"), group_size=4)
    assert (data.units, data.failures) == (6 * 4, 6)
    assert data.counts[~data.failed].tolist() == [9, 3, 6]
