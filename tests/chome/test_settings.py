import pytest

from chome.errors import InputError
from chome.settings import Settings, read_settings


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "chome.toml").write_text(text, encoding=encoding)
        return read_settings(tmp_path / "chome.toml")

    return read


def test_no_file_gives_the_defaults(tmp_path):
    assert read_settings(tmp_path / "chome.toml") == Settings()


def test_an_index_overrides_only_the_keys_that_it_names(read):
    settings = read("[index]\nmin_prices = 50\nprovisional_periods = 1\n[indexes.13-house-asking]\nmin_prices = 70")
    own, other = settings.for_index("13-house-asking"), settings.for_index("13-land-asking")
    assert (own.min_prices, own.provisional_periods, other.min_prices) == (70, 1, 50)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[index]\nmin_price = 50", "index.min_price: no such setting. Did you mean min_prices?"),
        ("min_prices = 50", "min_prices: no such setting. It belongs in another table."),
        ("[index]\nmin_prices = 'many'", "index.min_prices: Input should be a valid integer"),
        ("[indexes.13-house-asking]\nengine = 'quick'", "indexes.13-house-asking.engine: Input should be"),
        ("[indexes.tokyo]", "indexes.tokyo: 'tokyo' is not an index name"),
        ("indexes = 3", "indexes: Input should be a valid dictionary"),
        ("[index\n", "line 1"),
    ],
)
def test_a_fault_names_its_file_and_key(read, text, message):
    with pytest.raises(InputError, match=r"chome\.toml") as raised:
        read(text)
    assert message in str(raised.value)


def test_a_byte_order_mark_is_read_and_another_encoding_is_named(read):
    assert read("simulated = true", "utf-8-sig").simulated
    with pytest.raises(InputError, match="not UTF-8"):
        read("# 設定", "cp932")
