import pytest

from chome import files


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    path = tmp_path / "table.json"
    files.write_json(path, {"old": 1})
    with pytest.raises(OSError, match="full"), files.replacing(path) as draft:
        draft.write_text("{half")
        raise OSError("full")
    assert files.read_json(path) == {"old": 1}
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("can_exchange", [True, False])
def test_a_folder_is_swapped_in_whole(tmp_path, monkeypatch, can_exchange):
    if not can_exchange:
        monkeypatch.setattr(files, "_exchange", lambda *_: False)
    for page in ("first.html", "second.html"):
        (tmp_path / "draft").mkdir()
        (tmp_path / "draft" / page).touch()
        files.swap_in(tmp_path / "draft", tmp_path / "site")
        assert sorted(tmp_path.rglob("*")) == [tmp_path / "site", tmp_path / "site" / page]
