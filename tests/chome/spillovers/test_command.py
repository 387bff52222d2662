import json

import numpy as np
import pandas as pd
import pytest

from chome.index.inputs import Inputs
from chome.index.neighbours import adjacency, residual_moran
from chome.market.attributes import CATEGORIES, NUMBERS
from chome.spillovers.towns import town_model, town_table
from estimation.index import Market, Prices
from estimation.index.simulate import simulated_map
from estimation.spillover import fit
from estimation.spillover.simulate import simulated_flows, simulated_system


@pytest.fixture
def equations(chome):
    def run(*arguments):
        outcome = chome("spillover", *arguments)
        assert outcome.code == 0, outcome.err
        return json.loads(outcome.out)["equations"]

    return run


@pytest.fixture
def columbus(real_data, tmp_path, equations):
    folder = real_data / "reference" / "columbus"
    lines = [line.split() for line in (folder / "anselin1988.gal").read_text().splitlines()[1:]]
    pairs = [(head[0], other) for head, others in zip(lines[::2], lines[1::2], strict=True) for other in others]
    pd.DataFrame(pairs, columns=["origin", "destination"]).to_csv(tmp_path / "links.csv", index=False)
    table = pd.read_csv(folder / "anselin1988.csv").assign(zone=[head[0] for head in lines[::2]])
    table.to_csv(tmp_path / "zones.csv", index=False)
    given = (tmp_path / "zones.csv", "--zone", "zone", "--flows", tmp_path / "links.csv")
    return lambda formula, method: equations(*given, "--equation", formula, "--method", method)[0]


def test_columbus_morans_i(columbus):
    assert columbus("CRIME ~ 1", "ols")["moran"]["i"] == pytest.approx(0.510951264)
    found = columbus("CRIME ~ INC + HOVAL", "ols")["moran"]
    assert [found["i"], found["expected"], found["variance"]] == pytest.approx([0.235638354, -0.033302866, 0.008289408])


def test_columbus_spatial_lag_by_2sls_and_ml(columbus):
    found = columbus("CRIME ~ INC + HOVAL + lag(CRIME)", "2sls")
    assert list(found["coefficients"].values()) == pytest.approx([43.7934425, -1.0007158, -0.2654890, 0.4545669])
    assert list(found["standard_errors"].values()) == pytest.approx([10.95222944, 0.38385778, 0.09185167, 0.18511845])
    found = columbus("CRIME ~ INC + HOVAL + lag(CRIME)", "ml")
    assert found["coefficients"]["lag(CRIME)"] == pytest.approx(0.43102, abs=1e-5)
    assert found["log_likelihood"] == pytest.approx(-182.3904, abs=1e-4)


def test_kmentas_demand_and_supply(real_data, equations):
    formulas = ("consump ~ price + income", "consump ~ price + farmPrice + trend")
    demand, supply = equations(
        real_data / "reference/kmenta/kmenta.csv", "--equation", *formulas, "--endogenous", "price"
    )
    assert list(demand["coefficients"].values()) == pytest.approx([94.6333, -0.2436, 0.3140], abs=1e-4)
    assert list(supply["coefficients"].values()) == pytest.approx([49.5324, 0.2401, 0.2556, 0.2529], abs=1e-4)


def test_kleins_consumption(real_data, equations):
    found = equations(
        *(real_data / "reference/klein/klein.csv", "--equation", "consump ~ corpProf + corpProfLag + wages"),
        *("--endogenous", "corpProf", "--endogenous", "wages"),
        *("--instrument", "govExp + taxes + govWage + trend + capitalLag + gnpLag"),
    )
    assert list(found[0]["coefficients"].values()) == pytest.approx([16.5548, 0.0173, 0.2162, 0.8102], abs=1e-4)


@pytest.fixture
def files(tmp_path, monkeypatch):
    """A simulated system of 60 zones, in shuffled rows with Japanese names."""
    rng = np.random.default_rng(0)
    model = simulated_system(simulated_flows(60, 4, rng), simulated_flows(60, 3, rng), (0.6, 0.3), 1.5, rng)
    (y1, x1), (y2, x2) = ((one.y, one.z[:, 1]) for one in model.equations)
    zones = pd.DataFrame({"地区": [f"{k:03}" for k in range(60)], "人口": y1, "従業者": y2, "x1": x1, "x2": x2})
    zones.sample(frac=1, random_state=0).to_csv(tmp_path / "zones.csv", index=False, encoding="cp932")
    for name, weights in model.weights.items():
        trips = (weights * np.arange(1, 61)[:, None]).tocoo()
        flows = pd.DataFrame({"origin": trips.row, "destination": trips.col, "trips": trips.data})
        flows.to_csv(tmp_path / f"{name}.csv", index=False)
    monkeypatch.chdir(tmp_path)
    return model


def test_named_flows_give_the_librarys_estimates_under_the_terms_as_typed(files, equations, chome):
    given = ("zones.csv", "--zone", "地区", "--flows", "work=F.csv", "--flows", "shop=G.csv", "--method", "2sgls")
    formulas = ("--equation", "人口 ~ lag(従業者,work) + x1", "--equation", "従業者 ~ lag(人口, shop) + x2")
    found, expected = equations(*given, *formulas), fit(files, "2sgls").equations
    assert found[0]["coefficients"]["lag(従業者,work)"] == pytest.approx(expected[0]["coefficients"]["lag(y2)"])
    assert found[1]["standard_errors"]["lag(人口, shop)"] == pytest.approx(expected[1]["standard_errors"]["lag(y1)"])
    assert "Moran's I" in chome("spillover", *given, *formulas, "--table").out


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("F.csv", lambda t: t[(t["origin"] != 7) & (t["destination"] != 7)], "missing from it: 1 ('007')"),
        ("F.csv", lambda t: t[t["origin"] != 7], "no trips from them: 1 ('007')"),
        ("F.csv", lambda t: t.assign(trips=t["trips"].mask(t.index == 3, -1)), "F.csv, row 5"),
        ("F.csv", lambda t: t.assign(origin="elsewhere"), "no trip joins"),
        ("zones.csv", lambda t: t.assign(x1=t["x1"].mask(t.index == 3)), "zones.csv, row 5"),
        ("zones.csv", lambda t: pd.concat([t, t[:1]]), "is repeated"),
        ("zones.csv", lambda t: t.assign(x1=1), "combination of the other terms"),
    ],
)
def test_bad_input_is_named(files, chome, name, spoil, message):
    spoil(pd.read_csv(name, encoding="cp932", dtype={"地区": str})).to_csv(name, index=False)
    outcome = chome(
        "spillover", "zones.csv", "--zone", "地区", "--flows", "F.csv", "--equation", "人口 ~ lag(人口) + x1"
    )
    assert outcome.code == 2 and message in outcome.err


def test_a_towns_growth_comes_from_its_own_prices_alone():
    rng, codes = np.random.default_rng(0), np.arange(100).astype(str)
    wider = {"municipality_code": "c", "market_code": "99", "households": rng.integers(200, 900, 100)}
    market = Market(pd.DataFrame({"area_code": codes, "town_code": codes, **wider}), simulated_map(100, rng)[1])
    town, period, growth = rng.integers(100, size=4000), rng.integers(20, size=4000), rng.normal(0, 2, 100)
    rows = pd.DataFrame(np.nan, range(4000), [*NUMBERS, *CATEGORIES, "age_years", "by_bus", "leasehold"]).assign(
        resolution="area", area_code=codes[town], period=period, floor_m2=rng.uniform(60, 120, 4000)
    )
    rows["price_yen"] = 5e5 * rows["floor_m2"] * np.exp(growth[town] / 400 * (period - 10) + rng.normal(0, 0.03, 4000))
    towns = town_table(Inputs(rows, Prices(rows, 20, 4), market, [], {}))
    assert np.corrcoef(towns["growth"][codes], growth)[0, 1] > 0.97

    result = fit(town_model(towns, adjacency(market, "town", towns.index)))
    found = result.equations[0]
    assert abs(found["coefficients"]["lag(activity)"]) < 2.5 * found["standard_errors"]["lag(activity)"]
    assert result.weak_instruments
    placed = pd.DataFrame({"resolution": "area", "area_code": codes, "n_obs": 4})
    assert residual_moran(placed.assign(residual=growth), market).p_value > 0.01
    assert residual_moran(placed.assign(residual=np.arange(100.0)), market).p_value < 1e-6
