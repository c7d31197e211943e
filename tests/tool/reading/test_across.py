"""Tables that run across the sheet, and a form's unused rows."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from lifeplan import InputError, fit_file, read_life_data

pytestmark = pytest.mark.usefixtures("flags")
LIVES = np.ceil(900 * np.random.default_rng(1).weibull(2, 24)).astype(int).tolist()


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("across") / "lives.csv"

    def save(*rows, mark=","):
        lines = [row if isinstance(row, str) else mark.join(map(str, row)) for row in rows]
        path.write_text("\n".join(lines), encoding="utf-8")
        return path

    return save


def in_rows(cells, width):
    return [cells[start : start + width] for start in range(0, len(cells), width)]


@pytest.mark.parametrize("mark", [",", ", ", ";", "\t", " "])
@pytest.mark.parametrize("width", [3, 5, 24])
@pytest.mark.parametrize("title", [(), ("Hours",)])
@pytest.mark.parametrize("order", [list, sorted])
def test_lives_in_a_row_or_a_grid(saved, mark, width, title, order):
    lives = order(10 * life + 10_000 for life in LIVES)
    data = read_life_data(saved(*title, *in_rows(lives, width), mark=mark))
    assert data.times.tolist() == lives and data.time_unit == "".join(title).lower()
    assert "24 cells" in " ".join(data.notes if width == 24 else data.warnings)


def test_a_grid_may_mark_its_survivors_and_a_row_may_be_long(saved):
    cells = [life if life < 1000 else "1000+" for life in LIVES]
    assert read_life_data(saved(*in_rows(cells, 6))).failures == sum(life < 1000 for life in LIVES)
    assert read_life_data(saved(LIVES * 40)).units == 960


@pytest.mark.parametrize(
    "rows",
    [
        [[212, 1, 1], [305, 1, 1], [388, 1, 2], [600, 2, 12]],
        [[100, 200, 3], [200, 300, 5], [300, 400, 9]],
        [[1, 2, 3, 4], *in_rows(LIVES, 4)],
        [[place, *row] for place, row in enumerate(in_rows(LIVES, 4), 1)],
        in_rows(LIVES, 2),
    ],
)
def test_numbers_that_may_be_other_things_are_no_grid(saved, rows):
    with pytest.raises(InputError, match="Add a header row"):
        read_life_data(saved(*rows))


@pytest.mark.parametrize("cell", ["#DIV/0!", "inf", "n/a"])
@pytest.mark.parametrize("width", [6, 24])
def test_a_bad_cell_among_them_is_named(saved, cell, width):
    with pytest.raises(InputError, match=f"row 1.*{cell[1:]}"):
        read_life_data(saved(*in_rows([cell, *LIVES[1:]], width)))


def test_columns_with_headers_of_their_own_are_not_pooled(saved):
    with pytest.raises(InputError, match="each could be the time"):
        read_life_data(saved("A (h),B (h),C (h),Notes,Signed", *in_rows(LIVES, 3)))


def test_one_column_of_a_grid_is_not_fitted_in_silence(saved):
    assert "more lives" in fit_file(saved("Life,B,C", *in_rows(LIVES, 3))).warnings[0]
    assert "more lives" in fit_file(saved(*in_rows(LIVES, 3)), time=1).warnings[0]


def test_headers_may_stand_down_the_first_column(saved):
    data = read_life_data(saved("Rig 4", "Unit,1,2,3,4,5", "Hours,212,305,388,600,600", "Status,F,F,F,S,S"))
    assert data.times.tolist() == [212, 305, 388, 600, 600] and data.failures == 3 and "Rig 4" in " ".join(data.notes)


def records(data):
    """Return the units that failed in each interval, and those that left at each time."""
    found = {}
    for key, count in zip(zip(data.since, data.times, strict=True), data.counts, strict=True):
        found[key] = found.get(key, 0) + count
    return found


@given(st.lists(st.lists(st.integers(0, 4), min_size=3, max_size=3), min_size=2, max_size=4), st.integers(30, 80))
def test_qualification_tables(saved, lots, size):
    found = np.array(lots)
    assume(found.any())
    tested = size - np.cumsum(found, axis=1) + found
    right = dict(zip([(0, 168), (168, 500), (500, 1000)], found.sum(0), strict=True))
    right = {key: count for key, count in right.items() if count} | {(1000, 1000): size * len(lots) - found.sum()}
    cells = np.char.add(np.char.add(found.astype(str), "/"), tested.astype(str))
    backwards = [["/".join(cell.split("/")[::-1]) for cell in row] for row in cells]
    names = list("ABCD"[: len(lots)])

    def by_lot(rows, *between):
        return [[name, *between, *row] for name, row in zip(names, rows, strict=True)]

    layouts = [
        ["Lot,168 h,500 h,1000 h", *by_lot(cells)],
        ["HTOL", 'Lot,Temp (C),0 hrs,168 hrs,500 hrs,"1,000 hrs"', *by_lot(cells, 125, f"0/{size}"), "Rev B, approved"],
        [",Readout (hours),,", "Lot,168,500,1000", *by_lot(backwards)],
        ["After 168h,After 500h,After 1000h", *cells],
        ["Lot,Sample size,168 h,500 h,1000 h", *by_lot(found, size)],
        [["Hours", *(f"Lot {name}" for name in names)], *zip([168, 500, 1000], *cells, strict=True)],
        [["Hours", *range(2401, 2401 + len(lots))], *zip([168, 500, 1000], *cells, strict=True)],
    ]
    for rows in layouts:
        assert records(read_life_data(saved(*rows))) == right, rows[0]


HEADER = "Lot,168 h,500 h,1000 h"


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([HEADER, "A,77/77,77/77,76/77"], "units that passed"),
        ([HEADER, "A,0/77,1/77*,0/76"], "row 2, column '500 h'"),
        ([HEADER, "A,0/77,1/77,0/76", "B,0/77,0/77,FAIL"], "row 3, column '1000 h'"),
        ([HEADER, "A,0/77,1/77,0/76", "B,FAIL,,"], "row 3"),
        ([HEADER, "A,0/77,1/77,0/76", "Total,0/77,1/77,0/76"], "summary"),
        ([HEADER, "A,0,1,0", "B,0,0,2"], "Sample size.*degradation"),
        ([HEADER, "A,0/77,1/77,1/77", "B,0/77,0/77,0/77"], "running total"),
        ([f"Test,{HEADER}", "HTOL,A,0/77,1/77,0/76", "HTSL,B,0/45,0/45,1/45"], "differ under 'Test'"),
    ],
)
def test_a_doubtful_qualification_table_is_refused_or_flagged(saved, rows, words):
    with pytest.raises(InputError, match=words):
        raise InputError(" ".join(read_life_data(saved(*rows)).warnings))


def test_a_lot_that_was_not_read_out_again_leaves_the_test(saved):
    data = read_life_data(saved(HEADER, "A,0/77,1/77,-", "B,0/77,0/77,1/77"))
    assert records(data) == {(168, 500): 1, (500, 1000): 1, (500, 500): 76, (1000, 1000): 76}


def test_days_of_the_year_are_not_taken_for_lots(saved):
    assert read_life_data(saved("Hours,Day 1,Day 2", "212,3/4,3/15", "305,3/9,3/22", "388,4/11,4/27")).units == 3


def test_fractions_with_no_times_are_trials(saved):
    report = fit_file(saved("Lot,Fail/SS", "A,0/77", "B,0/77"), require_reliability=0.9)
    assert (report.data.units, report.data.failures) == (154, 0) and report.cautions == ()
    path = saved("Lot,Fail/SS at 1000 h", "A,0/77", "B,0/77")
    assert "was not read" in fit_file(path, require_reliability=0.9, mission_time=5000).verdict


FORM = ["No.,Hours,Status,Load (N)", *(f"{place},{life},failed,50" for place, life in enumerate(LIVES[:8], 1))]


@pytest.mark.parametrize("spare", ["9,,,", "9,,,50", "9,-,-,-", "9"])
def test_a_forms_unused_rows_are_named_and_left_out(saved, spare):
    path = saved(*FORM, spare, "10")
    data = read_life_data(path)
    assert data.units == 8 and data.warnings == () and "rows 10, 11" in " ".join(data.notes)
    assert "Row 10" in [each["where"] for each in fit_file(path, require_life=1).unread]


@pytest.mark.parametrize("rows", [["9,,running,"], ["9,,,", "10,500,failed,50"], ["9,n/a,,"]])
def test_a_unit_with_no_time_is_no_unused_row(saved, rows):
    with pytest.raises(InputError, match="row 10"):
        read_life_data(saved(*FORM, *rows))


def test_with_no_status_an_unused_row_may_be_a_survivor(saved):
    rows = [f"S{place},{life}" for place, life in enumerate(LIVES[:8], 1)]
    assert "still running" in read_life_data(saved("Specimen,Hours", *rows, "S9,")).warnings[0]


@pytest.mark.parametrize("remark", ["END DATA", "All failed", "Approved"])
def test_a_short_closing_remark_is_no_row(saved, remark):
    data = read_life_data(saved("Minutes Voltage", *([life, 28] for life in LIVES), remark, mark=" "))
    assert data.units == 24 and remark.split()[0] in " ".join(data.notes)
