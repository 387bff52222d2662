"""`chome portfolio` on tapes as banks save them. The market and the loans are simulated."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

import chome as api
from chome.files import file_hash
from tests.chome import market, thin

pytestmark = pytest.mark.xdist_group("market")
DAY = "2025-11-15"
FIGURES = [
    "value_yen",
    "lower_yen",
    "upper_yen",
    "by_indexation_yen",
    "by_attributes_yen",
    "ltv_pct",
    "prob_under_water",
]


def tape(count=40):
    rng = np.random.default_rng(0)
    paid = rng.integers(8_000, 16_000, count)
    return pd.DataFrame(
        {
            "貸出番号": [f"{number:06}" for number in range(count)],
            "支店": np.resize(["本店", "港"], count),
            "住所": "東京都千代田区丸の内1丁目",
            "物件所在地": np.resize(thin.city().areas["address"][1:12], count),
            "物件種別": "戸建",
            "土地面積（㎡）": rng.integers(100, 200, count),
            "建築年月": [f"{year}年4月" for year in rng.integers(1990, 2020, count)],
            "購入価格（千円）": paid,
            "実行日": "2023/06/15",
            "現在残高（千円）": (paid * rng.uniform(0.5, 1.3, count)).astype(int),
        }
    )


@pytest.fixture
def run(thin_market, chome, tmp_path):
    def portfolio(content, *options, code=0):
        path = tmp_path / "tape.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.to_csv(index=False).encode("cp932"))
        outcome = chome("portfolio", path, "--date", DAY, "--out", tmp_path / "out", *options, home=thin_market.path)
        assert outcome.code == code, outcome.err
        if code:
            return outcome.err
        tables = (
            pd.read_csv(tmp_path / "out" / name, dtype={"貸出番号": str}) for name in ("loans.csv", "summary.csv")
        )
        return *tables, (tmp_path / "out" / "report.html").read_text()

    return portfolio


def test_the_three_files_agree_with_each_other_and_leave_the_home_as_it_was(run, thin_market):
    before = market.contents(thin_market.path)
    loans, summary, report = run(tape(), "--by", "支店", "--shock", "-25", "--language", "en")
    assert market.contents(thin_market.path) == before
    assert list(loans)[:13] == [*tape(), "value_yen", "lower_yen", "upper_yen"]
    assert loans["貸出番号"].equals(tape()["貸出番号"])
    ends = loans[["by_indexation_yen", "by_attributes_yen"]]
    assert loans["value_yen"].between(ends.min(axis=1), ends.max(axis=1)).all()
    assert loans["ltv_pct"].tolist() == pytest.approx(1e5 * loans["現在残高（千円）"] / loans["value_yen"], abs=0.05)
    assert ((loans["ltv_pct"] > 100) == (loans["prob_under_water"] > 0.5)).all()

    book, branches = summary.iloc[0], summary.iloc[1:]
    assert summary["group"].tolist() == ["all", "本店", "港"]
    assert book["value_yen"] == loans["expected_yen"].sum() == branches["value_yen"].sum()
    assert book["balance_yen"] == 1000 * loans["現在残高（千円）"].sum()
    assert book.filter(like="n_ltv").sum() == 40
    assert (
        loans["lower_yen"].sum() < book["lower_yen"] < book["value_yen"] < book["upper_yen"] < loans["upper_yen"].sum()
    )
    for prefix in ("", "stressed_"):
        assert book[f"{prefix}under_water_pct"] == pytest.approx(
            100 * loans[f"{prefix}prob_under_water"].mean(), abs=0.01
        )
        assert f"{book[f'{prefix}under_water_pct']:.1f}%" in report
    assert book["stressed_value_yen"] == 0.75 * book["value_yen"]
    assert book["stressed_under_water_pct"] > book["under_water_pct"]
    assert "simulated market" in report and report.count("<svg") == 3
    assert not re.search(r"src=|href=|<script", report)


def test_the_reports_command_gives_the_same_files_again(run, tmp_path):
    loans, summary, report = run(tape(), "--by", "支店")
    assert file_hash(tmp_path / "tape.csv") in report
    words = shlex.split(re.search("<code>(chome portfolio .*?)</code>", report)[1].replace("&#39;", "'"))
    assert any(word.startswith(f"--release={thin.COMBINED}/") for word in words)
    again = run(tape(), *(word for word in words[3:] if not word.startswith("--out")))
    assert again[0].equals(loans) and again[1].equals(summary) and again[2] == report


def test_the_value_by_attributes_is_that_of_chome_value(thin_market):
    loans = api.portfolio(thin_market, tape(), DAY).loans
    homes = api.value(thin_market, tape()[["物件所在地", "物件種別", "土地面積（㎡）", "建築年月"]], DAY)
    assert loans["by_attributes_yen"].equals(homes["price_yen"])


def test_a_tape_saved_another_way_gives_the_same_figures(run):
    loans, summary, _ = run(tape())
    other = tape().assign(実行日="令和5年6月15日").rename(columns=lambda name: name.replace("（千円）", ""))
    other["購入価格"] = other["購入価格"].map("{:,}".format)
    other.columns = other.columns.str.replace("物件", "担保")
    text = "住宅ローン明細\t（単位：千円）\n\n" + other.to_csv(index=False, sep="\t") + "合計\t\t\t\t\t\t\t\t\t999999\n"
    found, totals, _ = run(text.encode("utf-16"))
    assert found[FIGURES][:-1].equals(loans[FIGURES].astype(float)) and totals.equals(summary)
    assert found["note"].iloc[-1] == "a row of totals or units, so not counted"


def test_units_may_stand_in_a_row_under_the_header(run):
    bare = tape(3).rename(columns=lambda name: name.split("（")[0])
    units = pd.DataFrame([{"土地面積": "㎡", "購入価格": "（千円）", "現在残高": "千円"}], columns=bare.columns)
    found, summary, _ = run(pd.concat([units, bare]))
    assert found[FIGURES][1:].to_numpy().tolist() == run(tape(3))[0][FIGURES].to_numpy().tolist()
    assert summary["n_loans"].item() == 3


def test_numbered_eras_are_not_taken_for_a_spreadsheets_dates(run):
    plain = tape(2).assign(建築年月=["2007年2月", "1988年11月"])
    numbered = plain.assign(建築年月=["41902", "36311"], 実行日="5050615")
    assert run(numbered)[0][FIGURES].equals(run(plain)[0][FIGURES])
    assert run(plain.assign(建築年月=["39114", "32448"]))[0][FIGURES].equals(run(plain)[0][FIGURES])


def test_a_later_loan_and_an_impossible_size_stay_out_of_the_totals(run):
    loans, summary, _ = run(
        tape(3).assign(**{"実行日": ["2025/12/1", "2023/6/1", "2023/6/1"], "土地面積（㎡）": [120, 12000, 120]})
    )
    assert loans["value_yen"].notna().tolist() == [False, False, True]
    assert "not yet in the book" in loans["note"][0] and "far outside" in loans["note"][1]
    assert summary["value_yen"].item() == loans["expected_yen"][2]


def test_points_that_may_mark_thousands_are_refused(run):
    assert 'row 2: the point in 現在残高（千円） "12.345"' in run(
        tape(3).assign(**{"現在残高（千円）": "12.345"}), code=2
    )


def test_a_row_that_cannot_be_valued_stays_with_its_reason_and_outside_text_stays_text(run):
    faulty = tape(8).astype(object)
    faulty.loc[0, "物件所在地"], faulty.loc[1, "物件種別"], faulty.loc[2, "物件種別"] = "どこか", "マンション", "倉庫"
    faulty.loc[3, "購入価格（千円）"], faulty.loc[4, "実行日"], faulty.loc[5, "現在残高（千円）"] = (
        12_000_000,
        "1999/1/1",
        "不明",
    )
    faulty.loc[6, "支店"], faulty.loc[7, "支店"] = "=1+1", "<script>"
    loans, summary, report = run(faulty, "--by", "支店")
    expected = [
        "not placed",
        "no index of condo",
        "not a house",
        "check its unit",
        "paid not used: dated",
        '"不明" is not',
    ]
    assert [words in note for words, note in zip(expected, loans["note"], strict=False)] == [True] * 6
    assert loans["value_yen"].notna().tolist() == [False] * 3 + [True] * 5
    assert loans["value_yen"][3:5].equals(loans["by_attributes_yen"][3:5]) and np.isnan(loans["ltv_pct"][5])
    assert summary.loc[0, ["n_loans", "n_valued"]].tolist() == [8, 5]
    assert summary.loc[0, "unvalued_balance_yen"] == 1000 * faulty["現在残高（千円）"][:3].sum()
    assert loans["支店"][6] == "'=1+1" and "<script>" not in report
    alone = summary.set_index("group").loc["<script>"]
    assert alone[["lower_yen", "upper_yen"]].tolist() == loans.loc[7, ["lower_yen", "upper_yen"]].tolist()


def test_two_loans_on_one_home_count_it_once(thin_market):
    one = tape(1).assign(担保番号="A", **{"現在残高（千円）": 9000})
    pair = pd.concat([one, one]).assign(**{"現在残高（千円）": [6000, 3000]})
    pair["物件所在地"] += ["丁目1-1", "丁目1番1号 201"]
    single, couple = (api.portfolio(thin_market, loans, DAY) for loans in (one, pair))
    assert couple.summary["value_yen"][0] == pytest.approx(single.summary["value_yen"][0], abs=1)
    assert couple.loans["ltv_pct"].tolist() == 2 * single.loans["ltv_pct"].tolist()
    assert couple.loans["note"].str.contains("secures 2 loans").all()


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"現在残高（千円）": "現在残高"}, [], "現在残高 has no unit"),
        ({"物件所在地": "場所", "住所": "連絡先"}, [], "no column gives the home's address"),
        ({}, ["--by", "支店名"], 'no column "支店名"'),
        ({}, ["--shock", "-0.2"], "in per cent"),
        ({}, ["--column", "残=残高"], 'no column "残"'),
    ],
)
def test_what_is_unclear_is_refused(run, tmp_path, change, options, message):
    assert message in run(tape(3).rename(columns=change), *options, code=2)
    assert not (tmp_path / "out").exists()


def test_a_header_of_the_banks_own_can_be_named(run):
    renamed = tape(3).rename(columns={"現在残高（千円）": "債権額", "物件所在地": "場所"})
    found = run(renamed, "--column", "債権額=残高（千円）", "--column", "場所=物件所在地")[0]
    assert found[FIGURES].equals(run(tape(3))[0][FIGURES])


def test_the_screen_says_what_the_totals_leave_out_and_advises_no_option_of_loading(thin_market, chome, tmp_path):
    loans = tape(3).drop(columns="物件種別")
    loans.loc[0, "物件所在地"] = "どこか"
    loans.to_csv(tmp_path / "tape.csv", index=False)
    said = chome(
        "portfolio", tmp_path / "tape.csv", "--date", DAY, "--out", tmp_path / "out", home=thin_market.path
    ).err
    assert f"leave out the other 1, with a balance of {1000 * loans['現在残高（千円）'][0]:,} yen" in said
    assert "the areas tell the type" in said and "--type" not in said
