import datetime as dt
import gzip
import json
import unicodedata

import openpyxl
import pytest

from crawlers.files import FileError, parse_number, read_lines, read_table

ROWS = [["所在地", "価格", "備考"], ["世田谷区太子堂２", "3,980万円", "髙い①"], ["横須賀市長坂３", "780万円", "バス"]]
TEXT = '所在地,価格,備考\n世田谷区太子堂２,"3,980万円",髙い①\n横須賀市長坂３,780万円,バス\n'


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, **options)

    return read


def rows(table):
    return [table.columns.tolist(), *table.to_numpy().tolist()]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp932", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_each_encoding_gives_the_same_cells(read, encoding):
    assert rows(read(TEXT.encode(encoding))) == ROWS


def test_euc_jp_is_not_taken_for_cp932(read):
    assert read(TEXT.replace("髙い①", "高い").encode("euc_jp")).iloc[0, 0] == "世田谷区太子堂２"


@pytest.mark.parametrize("separator", ["\t", ";", "|"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_each_separator_and_line_ending_gives_the_same_cells(read, separator, ending):
    assert rows(read(ending.join(separator.join(row) for row in ROWS))) == ROWS


def test_rows_keep_their_numbers_past_a_title_and_blank_rows(read):
    table = read("物件一覧,,\n\n" + TEXT.replace("\n横", "\n,,\n横"))
    assert rows(table) == ROWS
    assert table.index.tolist() == [4, 6]


def test_files_joined_end_to_end_do_not_give_their_header_as_a_row(read):
    assert rows(read(TEXT + "\ufeff" + TEXT)) == ROWS + ROWS[1:]


def test_voicing_marks_stored_apart_are_composed(read):
    assert rows(read(unicodedata.normalize("NFD", TEXT))) == ROWS


@pytest.mark.parametrize("spell", [json.dumps, lambda records: "\n".join(map(json.dumps, records))])
def test_json_and_json_lines_are_tables(read, spell):
    text = spell([dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]])
    assert rows(read(text)) == rows(read(gzip.compress(text.encode()))) == ROWS


@pytest.mark.parametrize("wrapped", ["```json\n{}\n```\n", "// 出力\n{}", "# 一覧\n\n```\n{}\n```", "/* a\n b */ {}"])
@pytest.mark.parametrize("spell", [json.dumps, lambda records: "\n".join(map(json.dumps, records))])
def test_json_is_read_in_a_fence_or_after_a_comment(read, spell, wrapped):
    assert rows(read(wrapped.format(spell([dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]])))) == ROWS


def test_a_workbook_gives_dates_and_the_unit_in_a_cells_format(tmp_path):
    book = openpyxl.Workbook()
    for row in (["一覧"], [], ["取得日", "価格", "面積"], [dt.datetime(2025, 4, 3), 3980, 70.0]):
        book.active.append(row)
    book.active["B4"].number_format = '#,##0"万円"'
    book.save(tmp_path / "book.xlsx")
    assert read_table(tmp_path / "book.xlsx").loc[4].tolist() == ["2025-04-03", "3980万円", "70"]


def test_numbers_are_converted_but_codes_keep_their_zero(read):
    table = read('code,y,name\n01101,"1,200.5",a\n13101,NA,b\n', numbers=True)
    assert table["code"].tolist() == ["01101", "13101"]
    assert table["y"].fillna(-1).tolist() == [1200.5, -1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (bytes(range(256)) * 4, "not a text file|is not .* text"),
        (TEXT.encode().replace(b"780", b"7\xff0"), "line 3: byte 0xFF is not utf-8"),
        ('a,b,c\n1,"2,3\n4,5,6\n7,8,9\n', "row 2: a quotation mark is opened and never closed"),
        ("a,b,c\n1,2,3\n1,2,3,4\n", "row 3: has 4 cells where the header has 3"),
        ("a,b,c\n1,2,3\n1,2", "row 3: .*cut short"),
        ('[{"a": 1}, {"a"', "damaged or cut short"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "Save it as .xlsx"),
        (",".join(f"c{n}" for n in range(2001)), "limit of 2,000 columns"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_a_faulty_file_is_refused_with_its_name_and_the_cause(read, content, message):
    with pytest.raises(FileError, match=f"table.csv.*({message})"):
        read(content)


@pytest.mark.parametrize(
    ("text", "number"),
    [("１，２３４．５", 1234.5), ("1 234,5", 1234.5), ("12,5", 12.5), ("1.2E+08", 1.2e8), ("−3", -3), ("inf", None)],
)
def test_numbers_as_people_write_them(text, number):
    assert parse_number(text) == number


def test_lines_split_only_at_line_ends():
    assert read_lines("一番町\u2028１\r\n\r\n六本木".encode("utf-16"), "input") == ["一番町\u2028１", "", "六本木"]


def test_the_only_list_of_objects_is_the_table_under_any_key(tmp_path):
    path = tmp_path / "rows.json"
    path.write_text('{"count": 2, "tags": ["a"], "reply": {"bukken": [{"a": 1}, {"a": 2}]}}')
    assert read_table(path)["a"].tolist() == ["1", "2"]
    path.write_text('{"price": 5, "stations": [{"a": 1}]}')
    assert read_table(path)["price"].tolist() == ["5"]
    path.write_text('{"homes": [{"a": 1}], "agents": [{"b": 2}]}')
    with pytest.raises(FileError, match='several lists of objects \\("homes", "agents"\\)'):
        read_table(path)
