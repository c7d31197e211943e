"""A workbook is read as it is shown, or refused by cell."""

import datetime
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt

from lifeplan import InputError, fit_file, read_life_data

LIVES = [212, 305, 388, 600]
_KINDS = ("office", "table", "text", "style")
_NAMES = " ".join(f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in _KINDS)
_NAMES += ' xmlns:number="urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0"'


def xlsx(folder, rows, number_format="General"):
    with xlsxwriter.Workbook(folder / "book.xlsx") as book:
        sheet = book.add_worksheet()
        for place, row in enumerate(rows):
            sheet.write_row(place, 0, row, book.add_format({"num_format": number_format}))
    return folder / "book.xlsx"


def xls(folder, rows, number_format="General"):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Rig")
    for place, row in enumerate(rows):
        for column, cell in enumerate(row):
            value = xlwt.Formula(cell[1:]) if str(cell).startswith("=") else cell
            sheet.write(place, column, value, xlwt.easyxf(num_format_str=number_format))
    book.save(str(folder / "book.xls"))
    return folder / "book.xls"


def by_openpyxl(folder, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def ods(folder, cells, style=""):
    """Write one column under the header "life". Each cell is its attributes, and what it shows."""
    cells = [('office:value-type="string" office:string-value="life"', ""), *cells]
    rows = "".join(
        f"<table:table-row><table:table-cell {attributes}>{shown and f'<text:p>{shown}</text:p>'}</table:table-cell>"
        "</table:table-row>"
        for attributes, shown in cells
    )
    with zipfile.ZipFile(folder / "book.ods", "w") as archive:
        archive.writestr(
            "content.xml",
            f"<office:document-content {_NAMES}><office:automatic-styles>{style}"
            '<style:style style:name="ce1" style:data-style-name="N1"/></office:automatic-styles>'
            '<table:table table:name="Rig"><table:table-column table:default-cell-style-name="ce1"/>'
            f"{rows}</table:table></office:document-content>",
        )
    return folder / "book.ods"


def edited(path, old, new):
    """Replace a text in the names and the contents of a workbook's parts."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    assert any(old in text for text in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name.replace(old, new), text.replace(old, new))
    return path


@pytest.mark.parametrize("save", [xlsx, xls])
@pytest.mark.parametrize(
    ("number_format", "stored", "unit", "warning"),
    [
        ("[h]", 1 / 24, "hours", ""),
        ("[h]:mm", 1 / 24, "hours", ""),
        ('[hh]" h"', 1 / 24, "hours", ""),
        ("[mm]", 1 / 1440, "minutes", ""),
        ("[s]", 1 / 86_400, "seconds", ""),
        ("#,##0,", 1000, "", "thousands"),
        ("0.0,,", 1e6, "", "thousands"),
        ('0.0,"k"', 1, "", "thousands"),
        ("#,##0", 1, "", ""),
        ("0.0_%", 1, "", ""),
        ('0"%"', 1, "", ""),
        ("0.00E+00", 1, "", ""),
        ("+0;-0", 1, "", ""),
        ('0 "days"', 1, "", ""),
        ("[Red]0.0;[Blue]-0.0", 1, "", ""),
    ],
)
def test_a_number_is_read_as_its_format_shows_it(tmp_path, save, number_format, stored, unit, warning):
    data = read_life_data(save(tmp_path, [["life"], *([stored * life] for life in LIVES)], number_format))
    assert data.times == pytest.approx(LIVES) and data.time_unit == unit and data.failed.all()
    assert [warning in each for each in data.warnings] == [True] * bool(warning)


@pytest.mark.parametrize("save", [xlsx, xls])
@pytest.mark.parametrize("marked", ['0" +"', "0+", "0\\+", '">"0', '0" (runout)"'])
def test_a_shown_mark_makes_a_suspension_and_is_pointed_out(tmp_path, save, marked):
    data = read_life_data(save(tmp_path, [["life"], *([life] for life in LIVES)], f"[>=600]{marked};0"))
    assert data.failed.tolist() == [True, True, True, False] and "+" in data.warnings[0]


@pytest.mark.parametrize("save", [xlsx, xls])
def test_a_flag_that_is_shown_as_a_status_is_read_as_that(tmp_path, save):
    rows = [["hours", "status"], *zip(map(str, LIVES), [0, 0, 0, 1], strict=True)]
    assert read_life_data(save(tmp_path, rows, '"censored";;"failed"')).failures == 3


def test_ods_formats_are_read_as_shown(tmp_path):
    scale = '<number:number-style style:name="N1"><number:number number:display-factor="1000"/></number:number-style>'
    cells = [(f'office:value-type="float" office:value="{life}000"', life) for life in LIVES]
    cells[-1] = (cells[-1][0], "600 +")
    data = read_life_data(ods(tmp_path, cells, scale))
    assert data.times.tolist() == LIVES and data.failures == 3 and len(data.warnings) == 2
    minutes = (
        '<number:time-style style:name="N1" number:truncate-on-overflow="false"><number:minutes/></number:time-style>'
    )
    cells = [(f'office:value-type="time" office:time-value="PT{life // 60}H{life % 60}M"', life) for life in LIVES]
    data = read_life_data(ods(tmp_path, cells, minutes))
    assert data.times == pytest.approx(LIVES) and data.time_unit == "minutes"


@pytest.mark.parametrize("save", [xlsx, xls, by_openpyxl])
@pytest.mark.parametrize("header", ["Failed", "Status", "Failure mode", "Qty", "Result of the check"])
def test_a_formula_that_was_never_computed_is_refused_by_its_cell(tmp_path, save, header):
    rows = [["hours", header], *([life, "=1"] for life in LIVES)]
    with pytest.raises(InputError, match=f"row 2, column '{header}' holds a formula"):
        fit_file(save(tmp_path, rows), shape=2, require_life=10)


@pytest.mark.parametrize("stored", ["", 'office:value-type="float"', 'office:value-type="float" office:value="0"'])
def test_so_it_is_in_ods(tmp_path, stored):
    cells = [(f'office:value-type="float" office:value="{life}"', life) for life in LIVES]
    with pytest.raises(InputError, match="row 6, column 'life' holds a formula"):
        read_life_data(ods(tmp_path, [*cells, (f'table:formula="of:=1" {stored}', "")]))


def test_one_in_an_unused_column_is_pointed_out(tmp_path):
    report = fit_file(xlsx(tmp_path, [["hours", "check"], *([life, "=1"] for life in LIVES)]))
    assert report.data.units == 4 and "never computed" in report.warnings[0]


def test_computed_zeros_and_empty_texts_are_believed(tmp_path):
    path = xlsx(tmp_path, [["hours", "censored"], *([life, "=0"] for life in LIVES)])
    assert read_life_data(edited(path, ' fullCalcOnLoad="1"', "")).failures == 4
    path = xlsx(tmp_path, [["hours", "mode"], [212, "seal"], [305, "seal"], [600, '=""']])
    edited(edited(path, ' fullCalcOnLoad="1"', ""), '><f>""</f><v>0</v>', ' t="str"><f>""</f><v></v>')
    assert read_life_data(path).failures == 2


def test_results_that_the_writer_gave_are_believed_with_a_warning(tmp_path):
    path = xlsx(tmp_path, [["hours", "failed"], [212, "=1"], [305, "=1"], [600, "=0"]])
    data = read_life_data(edited(path, "<f>1</f><v>0</v>", "<f>1</f><v>1</v>"))
    assert data.failures == 2 and "computed afresh" in data.warnings[0]


def test_limits_count_the_filled_cells_of_the_sheet_that_is_read(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        long = book.add_worksheet()
        long.write_row(0, 0, ["hours", *[""] * 16_000], book.add_format({"bg_color": "yellow"}))
        long.write_column(1, 0, range(1, 4001))
        book.add_worksheet().write_row(0, 0, ["week"] * 9000)
    assert read_life_data(tmp_path / "book.xlsx").units == 4000


def test_a_hidden_sheet_is_read_only_if_it_is_named(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        book.add_worksheet().write_column(0, 0, ["hours", *LIVES])
        lookup = book.add_worksheet("Lookup")
        lookup.write_column(0, 0, ["hours", *range(10, 20)])
        lookup.hide()
    data = read_life_data(tmp_path / "book.xlsx")
    assert data.units == 4 and "not 'Lookup'" in data.notes[0]
    assert read_life_data(tmp_path / "book.xlsx", sheet="Lookup").units == 10


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("workbook.xml", "book2.xml"),
        ("</sheets>", '<sheet name="Module1" sheetId="9" state="veryHidden" r:id=""/></sheets>'),
        (' r="A3"', ""),
    ],
)
def test_a_workbook_may_be_laid_out_in_other_ways(tmp_path, old, new):
    path = edited(xlsx(tmp_path, [["hours"], *([life] for life in LIVES)]), old, new)
    assert read_life_data(path).times.tolist() == LIVES


@pytest.mark.parametrize("number_format", [14, 22, 31, 57, "dd/mm/yyyy", '[$-411]ggge"年"m"月"d"日"'])
def test_dates_are_known_by_any_format(tmp_path, number_format):
    rows = [["Installed", "Failed on"], *([45_000, 45_000 + life] for life in LIVES)]
    data = read_life_data(xlsx(tmp_path, rows, number_format), as_of=datetime.date(2024, 11, 4))  # the last failure
    assert data.times.tolist() == LIVES and data.time_unit == "days"
