import pandas as pd
import pytest

from publishing.language import LANGUAGES, Language, phrases
from publishing.releases.places import name_places


@pytest.mark.parametrize(
    ("yen", "japanese", "english"),
    [
        (48_749_000, "4,870万円", "¥48.7m"),
        (99_960_000, "1億円", "¥100m"),
        (123_400_000, "1億2,300万円", "¥123m"),
        (1_250_000_000, "12億5,000万円", "¥1.25bn"),
        (456_700, "45.7万円", "¥457,000"),
        (8_800, "8,800円", "¥8,800"),
    ],
)
def test_prices_are_written_to_three_figures_in_each_languages_units(yen, japanese, english):
    assert (Language("ja").yen(yen), Language("en").yen(yen)) == (japanese, english)


def test_a_run_of_quarters_is_written_as_months_in_japanese():
    assert Language("ja").period_span("2018Q2", "2019Q1") == "2018年4月〜2019年3月"
    assert Language("ja").period_span("2018Q1", "2018Q4") == "2018年"


def test_a_probability_is_never_shown_as_certain():
    assert [Language("en").chance(value) for value in (0, 0.5, 1)] == ["under 1%", "50%", "over 99%"]


def test_every_phrase_exists_in_every_language():
    assert [key for key, wordings in phrases().items() if set(wordings) != set(LANGUAGES)] == []


@pytest.mark.parametrize(
    ("prefecture", "municipality", "area", "kana", "expected"),
    [
        ("東京都", "世田谷区", "奥沢７丁目", "おくさわ", ["Tokyo", "Setagaya-ku", "Okusawa 7-chōme"]),
        ("福岡県", "福岡市中央区", "大名二丁目", "ﾀﾞｲﾐｮｳ", ["Fukuoka", "Chuo-ku, Fukuoka", "Daimyo 2-chōme"]),
        ("群馬県", "玉村町", "下新田", None, ["Gunma", "Tamamura-machi", ""]),
    ],
)
def test_places_are_named_in_latin_letters_where_their_reading_is_known(prefecture, municipality, area, kana, expected):
    row = {"area_code": "a", "area_name": area, "kana": kana, "municipality_code": "m", "municipality": municipality}
    places = name_places(pd.DataFrame([row]).assign(geometry=None), "p", prefecture)
    assert [place.latin for place in places.values()] == expected
