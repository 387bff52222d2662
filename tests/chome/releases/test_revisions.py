import shutil

import numpy as np
import pandas as pd
import pytest

from chome.releases import list_releases
from chome.releases.linking import KEY, link_index
from chome.releases.revisions import measure
from tests.chome import market

pytestmark = pytest.mark.xdist_group("market")


def series(values, first=2020, provisional=1, code="a"):
    index = np.array(values, float)
    table = pd.DataFrame({"level": "area", "code": code, "period": [str(first + n) for n in range(len(index))]})
    table = table.assign(index=index, lower=0.9 * index, upper=1.2 * index)
    prices = {"price_yen": 1000 * index, "price_lower_yen": 900 * index, "price_upper_yen": 1200 * index}
    return table.assign(**prices, n_obs=5, provisional=np.arange(len(index)) >= len(index) - provisional)


def test_newer_growth_is_chained_onto_the_last_final_figure():
    linked = link_index(series([100, 125, 150, 200]), series([100, 110, 999]))
    assert linked["index"].tolist() == [100, 110, 132, 176]
    assert linked.iloc[-1][["lower", "upper", "price_yen"]].tolist() == [158.4, 211.2, 176_000]


def test_older_periods_are_linked_backwards_and_a_new_place_is_left_alone():
    estimate = pd.concat([series([40, 50, 60], first=2019), series([7, 8, 9], code="b")], ignore_index=True)
    assert link_index(estimate, series([100, 999]))["index"].tolist() == [80, 100, 120, 7, 8, 9]


def test_revisions_are_measured_against_the_old_figure():
    sizes = measure(series([102, 96, 55, 70]), series([100, 100, 50])).set_index("was_provisional")
    assert sizes[["figures", "mean_abs_pct", "max_abs_pct"]].to_numpy().tolist() == [[2, 3, 4], [1, 10, 10]]


def test_freezing_keeps_final_figures_and_both_policies_are_reported(april_market, chome, no_fitting):
    march, revised = list_releases(april_market)
    estimate, report = pd.read_parquet(revised.path / "index.parquet"), chome("export", "revisions").table
    shutil.rmtree(revised.path)
    market.configure(april_market, '[releases]\nrevisions = "freeze"')
    assert chome("run", "--as-of", market.SECOND_RELEASE).code == 0
    frozen = list_releases(april_market)[-1]

    for name in ("index", "changes", "polarisation"):
        old, new = (pd.read_parquet(release.path / f"{name}.parquet") for release in (march, frozen))
        final = old[old["period"] <= "2024-01"]
        assert len(final.merge(new)) == len(final) > 0
    assert pd.read_parquet(frozen.estimate).equals(estimate)

    prices = pd.read_parquet(frozen.path / "index.parquet").set_index(KEY)["price_yen"].unstack()
    changes = pd.read_parquet(frozen.path / "changes.parquet").query("years == 1 and period == '2024-04'")
    from_prices = 100 * (prices["2024-04"] / prices["2023-04"] - 1)
    assert (changes.set_index(["level", "code"])["change_pct"] - from_prices).abs().max() < 0.5

    assert chome("export", "revisions").table.drop(columns="applied").equals(report.drop(columns="applied"))
    largest = report[report["was_provisional"].str.lower() == "false"].astype({"max_abs_pct": float})
    largest = largest.groupby("policy")["max_abs_pct"].max()
    assert largest["freeze"] == 0 < largest["revise"]
