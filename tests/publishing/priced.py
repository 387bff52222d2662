"""Gives a simulated release a model of houses with made-up states, which takes no fit."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd

from chome.home import Home
from chome.index.defaults import SPECIFICATIONS
from chome.index.inputs import read_market
from chome.index.released import ReleasedModel
from chome.index.stored_model import write_model
from chome.jobs import Job
from chome.market.attributes import CATEGORIES, NUMBERS
from chome.release_catalogue import Release
from chome.releases.pricing import pricing_of
from estimation.index import Predictor
from estimation.index.encoding import Encoding
from estimation.index.model import Draw

YOUNG_HOMES_GAIN = 0.1
"""Over the whole series, for each standard deviation of age."""


def houses(market, count, rng):
    land_m2, age = np.exp(rng.uniform(np.log(50), np.log(300), count)).round(1), rng.integers(0, 50, count)
    sizes = {"land_m2": land_m2, "floor_m2": rng.uniform(50, 145, count).round(1), "age_years": age}
    rows = pd.DataFrame(sizes | {"walk_min": rng.integers(1, 26, count), "new_build": 1.0 * (age <= 1)})
    area = rng.integers(len(market.areas), size=count)
    rows = rows.reindex(columns=list({*rows, *NUMBERS, *CATEGORIES, "leasehold", "by_bus", "site", "station"}))
    return rows.assign(resolution="area", area_code=market.areas["area_code"].to_numpy()[area], area=area)


def add_model(folder, formula=SPECIFICATIONS["house"].formula):
    manifest, rng = json.loads((folder / "manifest.json").read_bytes()), np.random.default_rng(0)
    market, n_periods = read_market(folder, Job(manifest["index_name"])), len(manifest["periods"])
    rows = houses(market, 2000, rng)
    encoding = Encoding.fit(replace(SPECIFICATIONS["house"], formula=formula), rows, rows["area"].to_numpy(), market)
    design, shape = encoding.design, (len(market.areas), len(encoding.design.local_names))

    def states(size):
        return {
            "fixed": size
            * rng.standard_normal(len(design.fixed_names) + 1)
            * np.r_[np.ones(len(design.fixed_names)), 0],
            "effects": np.zeros(0),
            "level": size * rng.standard_normal(shape) * [2, 0.3, 0.3],
            "paths": size / 50 * rng.standard_normal((*shape, n_periods)).cumsum(axis=2),
        }

    slope = 0.1 * rng.standard_normal(len(design.scaling["spread"]))
    mean = Draw({"noise_sd": 0.12, "dof": 4.0}, noise_slope=slope, **states(0.1))
    mean.paths[:, 2] -= np.linspace(0, YOUNG_HOMES_GAIN, n_periods)
    draws = [replace(mean, **{name: getattr(mean, name) + x for name, x in states(0.015).items()}) for _ in range(30)]
    predictor = Predictor.from_draws(mean, draws, market, encoding, 17.7, np.arange(n_periods) / 4)
    home = json.loads((folder / "diagnostics.json").read_bytes())["standard_home"]
    (folder / "standard.json").write_text(json.dumps({"home": home, "others": {}, "base_periods": []}))
    write_model(folder / "model.npz", predictor)
    # As in a real release, the model gives the standard home its published price.
    model = ReleasedModel(Release(folder, manifest))
    mean.level[:, 0] += model.offsets(model.areas)
    write_model(folder / "model.npz", predictor)
    return predictor


def pricer(folder):
    """The ride to the centre is ten minutes from the first area, and two more from each of the next."""
    release = Release(folder, json.loads((folder / "manifest.json").read_bytes()))
    pricing = pricing_of(Home(folder.parents[1] / "empty-home"), release)
    count = len(pd.read_parquet(folder / "areas.parquet", columns=["area_code"]))
    return pricing and replace(pricing, centre_min=10.0 + 2 * np.arange(count), centres=["桜台"])
