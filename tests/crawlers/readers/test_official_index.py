"""The official index, in an invented workbook that is laid out as public readers of the real one describe it."""

from datetime import datetime

import openpyxl
import pytest

from crawlers.files import FileError, Member
from crawlers.readers import read_member

TYPES = ("住宅総合", "住宅地", "戸建住宅", "マンション（区分所有）")


def workbook(path, sheets):
    """`sheets` has each title's rows: a month, and the index of each type."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet["K1"], sheet["L1"], sheet["A2"] = 1, title[:3], "不動産価格指数（住宅）"
        for at, name in enumerate(TYPES):
            sheet.cell(5, 2 + 3 * at, name)
            for offset, label in enumerate(("不動産価格指数（住宅）", "対前月比（%）", "サンプル数")):
                sheet.cell(7, 2 + 3 * at + offset, label)
            sheet.cell(9, 2 + 3 * at, "Property Price Index")
        for month, *figures in rows:
            sheet.append([month, *(cell for figure in figures for cell in (figure, "▲0.4", 512))])
        sheet.append(["（注）2010年平均＝100"])
    book.save(path)
    return path


def read(path):
    (reading,) = read_member(Member(path.name, path))
    return reading


def test_the_workbook_is_one_reading_of_its_adjusted_sheets(tmp_path):
    sheets = {
        "全国Japan季節調整": [(datetime(2008, 4, 1), 107, 110.5, 111, 100.25)],
        "全国Japan原系列": [(datetime(2008, 4, 1), 50, 50, 50, 50)],
        "南関東圏Tokyo including季節調整": [("2008/04", 1, 2, 3, 4)],
        "九州・沖縄地方Kyushu-Okinawa季節調整": [(datetime(2008, 4, 1), 5, "-", 7, "-")],
        "東京都Tokyo季節調整": [(datetime(1984, 4, 1), None, 90, 98, None)],
    }
    reading = read(workbook(tmp_path / "001473668.xlsx", sheets))
    assert reading.kind == "official index" and reading.rejects.empty
    assert reading.kept[["region", "type", "period", "index"]].to_numpy().tolist() == [
        *(["全国", "land", "2008-04", 110.5], ["全国", "house", "2008-04", 111], ["全国", "condo", "2008-04", 100.25]),
        *(["南関東圏", kind, "2008-04", figure] for kind, figure in (("land", 2), ("house", 3), ("condo", 4))),
        ["九州・沖縄", "house", "2008-04", 7],
        *(["東京都", "land", "1984-04", 90], ["東京都", "house", "1984-04", 98]),
    ]


@pytest.mark.parametrize(
    ("title", "row", "message"),
    [
        ("全国Japan季節調整", (datetime(2008, 4, 1), 1, 2, "百", 4), 'row 10: 戸建住宅 "百" is not an index figure'),
        ("全国Japan季節調整", ("春", 1, 2, 3, 4), 'row 10: "春" is not a month'),
        ("Sheet1", (datetime(2008, 4, 1), 1, 2, 3, 4), "gives its region"),
    ],
)
def test_a_spoilt_workbook_is_refused_with_the_row_and_the_cause(tmp_path, title, row, message):
    with pytest.raises(FileError, match=message):
        read(workbook(tmp_path / "index.xlsx", {title: [row]}))


@pytest.mark.parametrize(("encoding", "separator", "month"), [("utf-8", ",", "2010-03"), ("cp932", "\t", "2010年3月")])
def test_a_plain_table_accounts_for_every_row(tmp_path, encoding, separator, month):
    rows = ["全国,house,M,101.5", "全国,all,M,99", "火星,house,M,99", "全国,house,M,140", "東京都,condo,M,0"]
    text = "\n".join(["region,type,period,index", *rows, ""]).replace(",", separator).replace("M", month)
    (path := tmp_path / "index.csv").write_text(text, encoding)
    reading = read(path)
    assert reading.kept[["period", "index"]].to_numpy().tolist() == [["2010-03", 101.5]]
    assert reading.rejects["category"].tolist() == ["out_of_scope", "unreadable", "conflict", "unreadable"]
