import gzip
import io
import zipfile

import pytest

from crawlers.files import FileError, list_files, members, open_members


def zipped(entries):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in entries.items():
            archive.writestr(name, data)
    return content.getvalue()


@pytest.fixture
def unpack(tmp_path):
    def unpack(content):
        (tmp_path / "a.zip").write_bytes(content)
        with open_members(tmp_path / "a.zip") as found:
            return {member.name.removeprefix(f"{tmp_path}/"): member.read() for member in found}

    return unpack


def test_inner_zips_are_opened_and_litter_is_left(unpack):
    content = zipped({"in.zip": zipped({"b.csv": "b"}), "c.csv": "c", "__MACOSX/._c.csv": "x", ".DS_Store": "x"})
    assert unpack(content) == {"a.zip/c.csv": b"c", "a.zip/in.zip/b.csv": b"b"}


def test_names_from_japanese_windows_are_readable(unpack):
    assert list(unpack(zipped({"XXXX.csv": "a"}).replace(b"XXXX", "東京".encode("cp932")))) == ["a.zip/東京.csv"]


@pytest.mark.parametrize("name", ["../out.csv", "a/../../out.csv", "..\\out.csv", "{folder}/out.csv", "C:/out.csv"])
def test_a_member_cannot_be_written_outside_its_folder(unpack, tmp_path, monkeypatch, name):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(FileError, match="points outside"):
        unpack(zipped({name.format(folder=tmp_path): "x"}))
    assert [path.name for path in tmp_path.rglob("*")] == ["a.zip"]


@pytest.mark.parametrize("pack", [lambda data: zipped({"a.csv": data}), gzip.compress])
def test_an_archive_that_swells_is_refused(unpack, pack):
    with pytest.raises(FileError, match="unpacks to more than the limit of 32 MB"):
        unpack(pack(bytes(33 * 2**20)))


def test_members_are_counted_across_inner_zips(unpack, monkeypatch):
    monkeypatch.setattr(members, "MAX_MEMBERS", 5)
    inner = zipped({"a": "1", "b": "2"})
    with pytest.raises(FileError, match="more than the limit of 5 files"):
        unpack(zipped({"1.zip": inner, "2.zip": inner}))


def test_nesting_has_a_limit(unpack):
    with pytest.raises(FileError, match="nested more than 3 deep"):
        unpack(zipped({"1.zip": zipped({"2.zip": zipped({"3.zip": zipped({"a": "1"})})})}))


def test_a_cut_download_says_so(unpack):
    with pytest.raises(FileError, match="damaged or cut short"):
        unpack(zipped({"a.csv": "abc" * 99})[:-30])


def test_a_file_named_twice_is_listed_once(tmp_path):
    for name in ("a.csv", ".hidden", "~$open.xlsx"):
        (tmp_path / name).write_text("x")
    assert list_files([tmp_path, tmp_path / "a.csv"]) == [tmp_path / "a.csv"]
