import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

FORMULA = "log(価格) ~ 面積（㎡） + 用途"


def sales(seed=0):
    random = np.random.default_rng(seed)
    station = np.repeat(np.arange(12), [1, *[12] * 11])
    size, use = random.uniform(50, 150, len(station)).round(1), random.choice(["住宅", "店舗"], len(station))
    log_price = 8 + 0.01 * size + 0.3 * (use == "店舗") + random.normal(0, 0.3, 12)[station]
    return pd.DataFrame(
        {
            "最寄駅：名称": [f"{number:02}駅" for number in station],
            "価格": np.exp(log_price + random.normal(0, 0.1, len(station))).round(),
            "面積（㎡）": size,
            "用途": use,
            "雑音": random.normal(size=len(station)).round(3),
            "年": 2017 + np.resize([0, 1, 2, 4], len(station)),
        }
    )


@pytest.fixture
def run(chome, tmp_path):
    def run(table, *options, formula=FORMULA, means=None, **writing):
        table.to_csv(tmp_path / "sales.csv", index=False, **writing)
        if means is not None:
            pd.DataFrame(means).to_csv(tmp_path / "means.csv", index=False)
            options = (*options, "--means", tmp_path / "means.csv")
        outcome = chome("small-area", tmp_path / "sales.csv", "--formula", formula, "--area", "最寄駅：名称", *options)
        assert outcome.code in (0, 2)
        return outcome.err if outcome.code else json.loads(outcome.out)

    return run


def test_milk_gives_the_published_values(chome, real_data, tmp_path):
    milk = pd.read_csv(real_data / "reference/milk/milk.csv")
    milk.assign(v=milk["SD"] ** 2).to_csv(tmp_path / "milk.csv", index=False)
    options = ("--formula", "yi ~ factor(MajorArea)", "--area", "SmallArea", "--sampling-variance", "v")
    result = json.loads(chome("small-area", tmp_path / "milk.csv", *options).out)
    expected, areas = pd.read_csv(real_data / "reference/milk/expected.csv"), pd.DataFrame(result["areas"])
    assert result["coefficients"]["factor(MajorArea)[T.4]"] == approx(-0.2413011, abs=1e-6)
    assert (result["model"], result["error_variance"], result["bic"]) == (
        "fay_herriot",
        None,
        approx(-6.548956, abs=1e-4),
    )
    assert areas[["estimate", "mse"]].to_numpy() == approx(expected[["eblup_reml", "mse_reml"]].to_numpy(), abs=2e-6)


def test_sleepstudy_gives_the_published_slopes(chome, real_data):
    options = ("--formula", "Reaction ~ Days", "--area", "Subject", "--slope", "Days")
    result = json.loads(chome("small-area", real_data / "reference/sleepstudy/sleepstudy.csv", *options).out)
    assert (result["reml_criterion"], result["slope_variance"]) == approx((1743.628, 35.0717), rel=1e-3)


def test_japanese_names_need_no_quotes_and_come_back_as_written(run):
    result = run(sales())
    assert result["coefficients"] == approx({"Intercept": 8, "面積（㎡）": 0.01, "用途[T.店舗]": 0.3}, rel=0.15)
    alone, other = result["areas"][:2]
    assert (alone["area"], alone["n_obs"]) == ("00駅", 1)
    assert alone["lower"] < alone["estimate"] < alone["upper"] and alone["mse"] > 5 * other["mse"]


def test_spelling_of_file_and_formula_changes_nothing(run):
    clean = run(sales())
    assert run(sales(), sep="\t", encoding="cp932", formula="np.log(価格)　～　`面積(m2)`＋用途") == clean


def test_a_caret_is_a_power_as_in_r(run):
    assert run(sales(), formula="価格 ~ I(雑音^2)") == run(sales(), formula="価格 ~ I(雑音**2)")


def test_an_area_with_no_response_gets_the_regression_estimate(run):
    table = sales()
    table.loc[0, "価格"] = None
    result = run(table)
    at = [1, table.loc[0, "面積（㎡）"], table.loc[0, "用途"] == "店舗"]
    assert result["areas"][0]["estimate"] == approx(np.dot(at, list(result["coefficients"].values())))
    assert result["areas"][0]["n_obs"] == 0 and result["areas"][0]["mse"] > result["area_variance"]
    assert "not fitted: 2." in result["notes"][0]


def test_means_give_categories_or_their_shares_and_may_add_areas(run):
    means = {"最寄駅：名称": ["新駅", "03駅"], "面積（㎡）": [100, 100]}
    results = [run(sales(), means=means | use) for use in ({"用途": "住宅"}, {"用途[T.店舗]": 0.5}, {"用途": "店舗"})]
    low, middle, high = (pd.DataFrame(result["areas"]).set_index("area")["estimate"] for result in results)
    slopes = results[0]["coefficients"]
    assert low["新駅"] == approx(slopes["Intercept"] + 100 * slopes["面積（㎡）"])
    assert high["03駅"] - low["03駅"] == approx(slopes["用途[T.店舗]"])
    assert middle.to_numpy() == approx((low + high).to_numpy() / 2)
    assert "11 of 12" in results[0]["notes"][0]


def test_collinear_attributes_are_named_and_change_no_estimate(run):
    table = sales().assign(坪=lambda rows: rows["面積（㎡）"] * 0.3025)
    result = run(table, formula=f"{FORMULA} + 坪")
    assert result["collinear"] == ["坪"] and len(result["notes"]) == 1
    assert pd.DataFrame(result["areas"])["mse"].to_numpy() == approx(
        pd.DataFrame(run(table)["areas"])["mse"].to_numpy()
    )


def test_zero_area_variance_is_said_and_leaves_intervals_open(run):
    table = sales().assign(y=lambda rows: rows["雑音"] - rows.groupby("最寄駅：名称")["雑音"].transform("mean"))
    result = run(table, formula="y ~ 1")
    assert result["area_variance"] == 0 and "estimated at zero" in result["notes"][0]
    assert all(0.2 < area["upper"] - area["lower"] < 2 for area in result["areas"])


def test_selection_drops_noise_and_keeps_the_area_effect(run):
    result = run(sales(), "--select", "modified_bic", formula=f"{FORMULA} + 雑音 + 雑音:用途")
    best = result["selection"]["models"][0]
    assert (best["terms"], best["random_effect"]) == (["面積（㎡）", "用途"], "area")
    assert result["selection"]["n_models"] == 20
    assert result["coefficients"] == approx(run(sales())["coefficients"])


def test_hypotheses_are_equations_in_the_coefficients(run):
    tests = run(sales(), "--test", "用途[T.店舗] = 30 * 面積（㎡）, Intercept = 8", "--test", "用途")["tests"]
    assert [test["df"] for test in tests] == [2, 1]
    assert tests[0]["p_value"] > 0.01 > 1e-10 > tests[1]["p_value"]


@pytest.mark.parametrize(
    "labels",
    [
        ["平成29年", "平成30年", "令和元年", "令和3年"],
        ["2023Q3", "2023年第4四半期", "2024Q1", "2024Q3"],
        ["202311", "202312", "202401", "202403"],
        ["2024/1/1", "2024/1/8", "2024/1/15", "2024/1/29"],
    ],
)
def test_times_in_any_spelling_keep_their_order_and_gaps(run, labels):
    table = sales()
    drift = np.random.default_rng(1).normal(0, 0.2, (12, 5)).cumsum(axis=1)
    table["価格"] *= np.exp(drift[pd.factorize(table["最寄駅：名称"])[0], table["年"] - 2017])
    plain = run(table, "--time", "年")
    result = run(table.assign(年=np.resize(labels, len(table))), "--time", "年")
    assert result["model"] == "longitudinal" and result["period_variance"] > 0
    assert result["log_likelihood"] == approx(plain["log_likelihood"], abs=1e-6)
    assert [area["time"] for area in result["areas"][1:5]] == labels


@pytest.mark.parametrize(
    ("change", "formula", "options", "message"),
    [
        ({"面積（㎡）": "不明"}, FORMULA, (), 'sales.csv, row 5: 面積（㎡） "不明" is not a number'),
        ({"価格": 0}, FORMULA, (), "sales.csv, row 5: log(価格) is not a finite number"),
        ({"年": "去年"}, FORMULA, ("--time", "年"), 'row 5: 年 "去年" is not a time'),
        ({"価格": -1}, "雑音 ~ 1", ("--sampling-variance", "価格"), 'row 5: 価格 "-1" is not a sampling variance'),
        ({}, "価格 ~ 用途地", (), 'no column "用途地". Did you mean "用途"?'),
        ({}, "価格 ~ open(用途)", (), 'calls "open"'),
        ({}, "価格 ~ 用途 + (1|年)", (), "Random effects come from the options"),
        ({}, "価格 ~ poly(雑音, 9999)", (), "limit of 30 columns"),
        ({"価格": 1e200}, "価格 ~ 用途", (), "row 5: 価格 is not a finite number"),
        ({}, "価格 + 用途", (), "needs a response and attributes"),
        ({}, "価格 ~ (用途", (), "cannot be read"),
        ({}, "価格 ~ log(用途)", (), "cannot be computed"),
        ({}, "用途 ~ 価格", (), "is not a number"),
        ({}, "価格 ~ 最寄駅：名称", (), "each area a level of its own"),
        ({}, "価格 ~ I(2 * 価格)", (), "give the response exactly"),
        ({}, "価格 ~ C(雑音):C(面積（㎡）)", (), "the limit for 133 rows is 500"),
        ({}, FORMULA, ("--test", "雑音 = 1"), "is not a term, or linear equations"),
        ({}, FORMULA, ("--test", "Intercept, 2 * Intercept"), "repeat each other"),
        ({}, FORMULA, ("--time", "雑音"), "2 to 120 distinct periods"),
        ({}, FORMULA, ("--level", "90"), "between 0 and 1"),
    ],
)
def test_bad_input_is_explained(run, change, formula, options, message):
    table = sales().astype(object)
    for column, value in change.items():
        table.loc[3, column] = value
    assert message in run(table, *options, formula=formula)


def test_one_row_in_every_area_asks_for_sampling_variances(run):
    assert "Give each row's sampling variance" in run(sales().drop_duplicates("最寄駅：名称"))
