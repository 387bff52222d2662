"""From simulated sales that show town, station and walk to the pages, beside listings whose chōme is known."""

import json

import numpy as np
import pandas as pd
import pytest

from chome import pipeline
from chome.demo import build_city, simulate_market
from chome.demo.open_data import write_open_data
from chome.home import Home
from chome.ingest.load import load
from chome.jobs import Job
from chome.market.attributes import attributes, in_sites_of
from chome.market.outputs import LOCATED
from chome.release_catalogue import current_releases
from crawlers.records import RECORD_COLUMNS, conform
from tests.chome import thin

pytestmark = pytest.mark.xdist_group("located")
SETTINGS = (
    "simulated = true\n[index]\nevaluate = false\nvarying = []\n[imputation]\ndraws = 2\n[spillover]\nenabled = false\n"
)


def loaded(folder, stations_named=True):
    rng = np.random.default_rng(1)
    city = build_city(rng, 60)
    homes = simulate_market(city, rng, 24, 60).sightings.drop_duplicates("home")
    sold, listed = homes.iloc[::2], homes.iloc[1::2]
    areas = city.areas.iloc[sold["area"]].set_axis(sold.index)
    sales = {
        **{
            "種類": "宅地(土地と建物)",
            "価格情報区分": "不動産取引価格情報",
            "市区町村コード": areas["KEY_CODE"].str[:5],
        },
        **{"都道府県名": areas["PREF_NAME"], "市区町村名": areas["CITY_NAME"], "地区名": areas["S_NAME"].str[:-3]},
        **{"取引価格（総額）": sold["price_yen"].astype(int), "面積（㎡）": sold["land_m2"].round()},
        "建築年": sold["built_year"].map("{:.0f}年".format, na_action="ignore"),
        "取引時期": sold["date"].dt.to_period("Q").dt.strftime("%Y年第%q四半期"),
    }
    if stations_named:
        sales |= {"最寄駅：名称": sold["station"], "最寄駅：距離（分）": sold["walk_min"].astype("Int64")}
    pd.DataFrame(sales).to_csv(folder / "sales.csv", index=False)
    listed.filter(RECORD_COLUMNS).assign(種別="中古一戸建て").to_csv(folder / "listings.csv", index=False)
    (folder / "chome.toml").write_text(SETTINGS)
    files = [*write_open_data(folder, city, rng)[:2], folder / "sales.csv", folder / "listings.csv"]
    load(home := Home(folder), files)
    return home, areas["KEY_CODE"].value_counts()


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    home, true_counts = loaded(tmp_path_factory.mktemp("located"))
    pipeline.run(home, [thin.SALES])
    return home, current_releases(home)[thin.SALES], true_counts


def test_the_sales_counted_in_each_chome_are_nearer_the_truth_than_its_share_of_households(published):
    _, release, true_counts = published
    areas = pd.read_parquet(release.path / "areas.parquet").set_index("area_code")
    counts = pd.read_parquet(release.path / "summary.parquet").query("level == 'area'").set_index("code")
    counts = counts.dropna(subset="n_likely")
    by_households = counts["n_town"] * areas["households"] / areas.groupby("town_code")["households"].transform("sum")
    true_counts = true_counts.reindex(counts.index, fill_value=0)
    assert len(counts) > 40
    assert (counts["n_likely"] - true_counts).abs().mean() < (by_households - true_counts).abs().mean()


def test_the_pages_say_how_many_sales_were_probably_there_and_score_the_differences(published):
    home, release, _ = published
    area = pd.read_parquet(release.path / "summary.parquet").query("level == 'area' and n_likely > 5").iloc[0]
    page = (home.site / "en" / "areas" / area["code"] / "index.html").read_text(encoding="utf-8")
    assert f"about {area['n_likely']:.0f} of its {area['n_town']} were probably here" in page
    scores = json.loads((release.path / "chome_skill.json").read_text())
    assert scores["chome_buildings"] > 100 and not scores["chome_refitted"]
    (method,) = (home.site / "en" / "method").rglob("index.html")
    assert f"{scores['chome_slope']:.2f} ± {scores['chome_slope_se']:.2f}" in method.read_text(encoding="utf-8")


def test_a_page_says_when_its_figure_is_only_its_towns(thin_market):
    pages = [path.read_text(encoding="utf-8") for path in (thin_market.site / "en" / "areas").glob("*/index.html")]
    assert any("in effect the whole town" in page for page in pages)
    assert not any("were probably here" in page for page in pages)


def test_the_operator_is_told_how_to_mend_sales_that_name_no_station(tmp_path, capsys):
    home, _ = loaded(tmp_path, stations_named=False)
    pipeline.geocode(home)
    pipeline.build(home, Job(thin.SALES), "locate")
    assert "sales name no station" in capsys.readouterr().err
    assert not LOCATED.exists(home.work_folder(Job(thin.SALES)))


def test_located_blocks_of_one_year_are_told_apart_except_by_a_model_that_never_did_so():
    stated = {"property_type": "condo", "built_year": 2005, "station": "w", "walk_min": [2, 2, 9]}
    records = conform(pd.DataFrame(stated)).assign(resolution="town", area_code="991010010")
    plain, located = attributes(records), attributes(records.assign(area_shares="99101001001:1"))
    assert (plain["site"].nunique(), located["site"].nunique()) == (1, 2)
    assert in_sites_of({"site": plain["site"].tolist()}, located)["site"].equals(plain["site"])
    assert in_sites_of({"site": located["site"].tolist()}, located)["site"].equals(located["site"])
