"""The cells of a workbook are read alike in xlsx, xls and ods."""

import zipfile

import openpyxl
import pytest
import xlwt
from openpyxl.chart import BarChart, Reference

from lifeplan import InputError, read_life_data

ROWS = [["hours", "status", "RH"], [212, "F", 0.85], [305, "F", 0.85], [388, "F", 0.6], [600, "S", 0.6]]
_NAMES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text", "style")
)


def xlsx(path, oddity):
    book = openpyxl.Workbook()
    sheet = book.active
    for row in ROWS:
        sheet.append(row)
    for cell in sheet["C"][1:]:
        cell.number_format = "0%"
    if oddity == "error":
        sheet["A3"] = "#REF!"
    elif oddity == "merged":
        sheet.merge_cells("A2:A3")
    elif oddity == "hidden":
        sheet.row_dimensions[3].hidden = True
    elif oddity == "struck":
        sheet["A3"].font = openpyxl.styles.Font(strike=True)
    elif oddity == "duration":
        for cell in sheet["A"][1:]:
            cell.value, cell.number_format = cell.value / 24, "h:mm:ss"
    chart = BarChart()
    chart.add_data(Reference(sheet, 1, 2, 1, 5))
    book.create_chartsheet().add_chart(chart)
    book.save(path)


def xls(path, oddity):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Rig", cell_overwrite_ok=True)
    for row, (time, status, humidity) in enumerate(ROWS):
        if oddity == "duration" and row:
            sheet.write(row, 0, time / 24, xlwt.easyxf(num_format_str="h:mm:ss"))
        elif not (oddity in ("merged", "error") and row == 2):
            sheet.write(row, 0, time, xlwt.easyxf("font: struck_out on" if (oddity, row) == ("struck", 2) else ""))
        sheet.write(row, 1, status)
        sheet.write(row, 2, humidity, xlwt.easyxf(num_format_str="0%"))
    if oddity == "error":
        sheet.row(2).set_cell_error(0, "#REF!")
    elif oddity == "merged":
        sheet.merge(1, 2, 0, 0)
    sheet.row(2).hidden = oddity == "hidden"
    book.save(str(path))


def ods(path, oddity):
    def cell(shown, attributes='office:value-type="string"'):
        return f"<table:table-cell {attributes}><text:p>{shown}</text:p></table:table-cell>"

    lines = ["<table:table-row>" + "".join(map(cell, ROWS[0])) + "</table:table-row>"]
    for row, (time, status, humidity) in enumerate(ROWS[1:], 1):
        number = f'office:value-type="float" office:value="{time}"'
        first = {
            ("error", 2): cell("#REF!", 'table:formula="of:=#REF!" office:value-type="string" office:string-value=""'),
            ("merged", 1): cell(time, f'{number} table:number-rows-spanned="2"'),
            ("merged", 2): "<table:covered-table-cell/>",
            ("struck", 2): cell(time, f'{number} table:style-name="out"'),
            ("duration", row): cell(f"{time}:00:00", f'office:value-type="time" office:time-value="PT{time}H00M00S"'),
        }.get((oddity, row), cell(time, number))
        share = cell(f"{humidity:.0%}", f'office:value-type="percentage" office:value="{humidity}"')
        hidden = ' table:visibility="collapse"' if (oddity, row) == ("hidden", 2) else ""
        lines.append(f"<table:table-row{hidden}>{first}{cell(status)}{share}</table:table-row>")
    struck = (
        '<style:style style:name="out"><style:text-properties style:text-line-through-style="solid"/></style:style>'
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            f"<office:document-content {_NAMES}>"
            f"<office:automatic-styles>{struck}</office:automatic-styles><office:body>"
            f'<office:spreadsheet><table:table table:name="Rig">{"".join(lines)}</table:table></office:spreadsheet>'
            "</office:body></office:document-content>",
        )


@pytest.fixture(params=[xlsx, xls, ods])
def read(request, tmp_path):
    def with_oddity(oddity):
        path = tmp_path / f"book.{request.param.__name__}"
        request.param(path, oddity)
        return read_life_data(path)

    return with_oddity


@pytest.mark.parametrize("oddity", ["", "duration"])
def test_percentages_and_long_durations_are_read_as_shown(read, oddity):
    data = read(oddity)
    assert data.times == pytest.approx([212, 305, 388, 600]) and data.time_unit == "hours"
    assert data.stress == pytest.approx([85, 85, 60, 60]) and data.warnings == ()


def test_an_error_is_refused_by_its_row(read):
    with pytest.raises(InputError, match="row 3.*#REF!"):
        read("error")


def test_a_merged_time_stands_for_each_of_its_rows(read):
    data = read("merged")
    assert data.times.tolist() == [212, 212, 388, 600] and "merged" in data.warnings[0]


@pytest.mark.parametrize("oddity", ["hidden", "struck"])
def test_hidden_and_struck_out_rows_are_pointed_out(read, oddity):
    assert oddity in " ".join(read(oddity).warnings)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp932", "試験片"),
        ("cp950", "試片"),
        ("cp1255", "דגם"),
        ("cp1256", "عينة"),
        ("cp874", "ชิ้น"),
        ("mac_roman", "Éprouvette"),
    ],
)
def test_any_encoding_can_be_named(encoding, name, tmp_path):
    (tmp_path / "short.csv").write_bytes(f"hours,maker\n212,{name}\n305,{name}\n388,B\n".encode(encoding))
    assert read_life_data(tmp_path / "short.csv", by="maker", encoding=encoding).groups[0] == name
