import json
import shutil
from types import SimpleNamespace

import pandas as pd
import pytest

from chome.errors import HeldBack
from chome.files import read_json, write_json
from chome.home import Home
from chome.jobs import Job
from chome.pipeline.check import check
from chome.releases import area_checks, list_releases
from chome.screening.outputs import LOCAL_SKILL
from publishing.language import Language
from tests.chome import market

pytestmark = pytest.mark.xdist_group("market")
APRIL = Job(market.INDEX, market.SECOND_RELEASE)


@pytest.fixture
def fitted(april_market):
    """April is estimated, and waits for the check."""
    shutil.rmtree(list_releases(april_market)[-1].path)
    return april_market


def change(home, name, how):
    path = home.work_folder(APRIL) / f"{name}.parquet"
    how(pd.read_parquet(path)).to_parquet(path)


def scale(column, factor, *periods):
    return lambda rows: rows.assign(**{column: rows[column].mask(rows["period"].isin(periods), rows[column] * factor)})


def in_town(how):
    return lambda rows: how(rows).where(rows["code"].str.startswith("13299001"), rows)


def in_japanese(home):
    """Whether the site could tell each reason so."""
    forced = SimpleNamespace(overridden=read_json(home.work_folder(APRIL) / "check.json")["reasons"])
    return {language for language, _ in Language("ja").reasons(forced)} == {"ja"}


def test_an_ordinary_month_passes(fitted):
    assert check(fitted, APRIL) == []


@pytest.mark.parametrize(
    ("name", "how", "reason"),
    [
        ("prices", lambda rows: rows.iloc[:-35], "collapsed: 5 prices in 2024-04, where 40 are usual"),
        ("prices", lambda rows: rows.iloc[::5], "collapsed: 128 prices, against 600 in release 2024-03-31-r1"),
        ("prices", scale("price_yen", 10, "2024-04"), "the median price in 2024-04 is"),
        ("index", scale("index", 0.7, "2024-04"), r"index moves -\d+\.\d% in 2024-04"),
        ("index", lambda rows: rows.assign(price_yen=10 * rows["price_yen"]), r"price is revised by \+\d{3}"),
        ("index", scale("n_obs", 0, "2023-06"), "collapsed: 0 prices in 2023-06, against 40 in release"),
        ("index", scale("index", 1.3, "2023-06"), r"2023-06 is revised by \+\d+"),
        ("index", scale("upper", 8, "2024-04"), r"range for 2024-04 is \d\.\d times its bottom"),
        ("index", in_town(scale("index", 1.2, "2023-10")), "outside their intervals: 3 of them since 2024-03-31-r1"),
    ],
)
def test_a_fault_holds_the_release_back_and_is_named(fitted, name, how, reason):
    change(fitted, name, how)
    with pytest.raises(HeldBack, match=reason):
        check(fitted, APRIL)
    assert in_japanese(fitted)


def test_local_movement_is_harmful_only_beyond_doubt(fitted):
    LOCAL_SKILL.write(fitted.work_folder(APRIL), {"local_skill": -31.6, "local_skill_se": 15.0})
    assert check(fitted, APRIL) == []
    LOCAL_SKILL.write(fitted.work_folder(APRIL), {"local_skill": -31.6, "local_skill_se": 6.2})
    with pytest.raises(HeldBack, match="local movement does harm"):
        check(fitted, APRIL)
    assert in_japanese(fitted)


def test_a_few_areas_revised_far_are_a_notice_and_no_reason_to_hold_back(fitted, chome, monkeypatch):
    monkeypatch.setattr(area_checks, "MOST_REVISED_SHARE", 0.5)
    change(fitted, "index", in_town(scale("index", 1.2, "2023-10")))
    assert check(fitted, APRIL) == []
    assert "most of all 本町" in json.loads(chome("status").out)["notices"][0]["text"]


def test_a_change_of_base_is_no_jump(fitted):
    change(fitted, "index", lambda rows: rows.assign(index=rows["index"] / 2))
    assert check(fitted, APRIL) == []


def test_the_limits_come_from_the_settings(fitted):
    market.configure(fitted, "[check]\nmax_jump_pct = 0.001\nmax_age_days = 0")
    reasons = " ".join(check(Home(fitted.path), APRIL, force=True))
    assert "check.max_jump_pct: 0.001" in reasons
    assert "check.max_age_days: 0" in reasons


def test_a_fit_that_did_not_converge_is_held_back(fitted):
    path = fitted.work_folder(APRIL) / "diagnostics.json"
    write_json(path, read_json(path) | {"converged": False, "failures": ["R-hat is 1.4"]})
    with pytest.raises(HeldBack, match=r"did not converge: R-hat is 1\.4"):
        check(fitted, APRIL)


def test_stale_input_leaves_the_site_up_until_the_printed_command_overrides(published_market, chome):
    site = market.contents(published_market.site)
    held = chome("run", "--as-of", "2024-05-31")
    assert (held.code, "the input is stale" in held.err) == (1, True)
    assert (market.contents(published_market.site), len(list_releases(published_market))) == (site, 1)
    assert "the input is stale" in chome("status", "--text").out

    assert chome(*held.err.rpartition("To override: chome")[2].split()).code == 0
    status = json.loads(chome("status").out)
    assert (status["held_back"], status["releases"][0]["release"]) == ([], "2024-05-31-r1")
    assert "the input is stale" in status["releases"][0]["overridden"][0]
    assert chome("run", "--as-of", "2024-05-31").code == 0


def test_forced_figures_keep_their_caveat_under_a_later_day_and_in_every_answer(fitted, chome, tmp_path):
    market.configure(fitted, "[check]\nmax_jump_pct = 0.001")
    assert chome("run", "--as-of", market.SECOND_RELEASE, "--force").code == 0
    assert chome("run", "--as-of", "2024-05-01").code == 0
    sound, forced, later = chome("releases").table["overridden"]
    assert (sound, "an implausible jump" in forced, later) == ("", True, forced)
    assert set(chome("export", "index").table["overridden"]) == {forced}
    assert forced in chome("value", market.write_listings(tmp_path, "2024-04")).table["note"][0]


def test_a_rollback_restores_the_site_and_the_next_run_does_not_undo_it(april_market, published_template, chome):
    april = market.contents(april_market.site)
    assert chome("rollback").code == 0
    assert market.contents(april_market.site) == market.contents(published_template / "site")
    assert chome("releases").table["state"].tolist() == ["current", "withdrawn"]

    again = chome("run", "--as-of", market.SECOND_RELEASE)
    assert (again.code, "rolled back as release 2024-04-30-r1" in again.err) == (1, True)
    assert "no release before 2024-03-31-r1" in chome("rollback").err

    assert chome("rollback", "--to", "2024-04-30-r1").code == 0
    assert market.contents(april_market.site) == april
