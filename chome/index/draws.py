"""Writes a fit's draws as NetCDF, in the groups that ArviZ reads."""

from pathlib import Path

import numpy as np
import xarray as xr

from estimation.index import Fit

FORMAT = 1
AREA_DRAWS = 50
_PACKED = {"dtype": "int16", "scale_factor": 2e-4, "_FillValue": -32768}


def _dataset(variables: dict[str, tuple[tuple[str, ...], np.ndarray]], **labels: list[str]) -> xr.Dataset:
    """Each array has chain and draw as its last two axes."""
    dataset = xr.Dataset(
        {name: ((*dims, "chain", "draw"), values) for name, (dims, values) in variables.items()}, labels
    )
    numbered = {name: np.arange(dataset.sizes[name]) for name in ("chain", "draw")}
    return dataset.assign_coords(numbered).transpose("chain", "draw", ...)


def write_draws(path: Path, fit: Fit, periods: list[str]) -> None:
    """`posterior` has every draw of θ. The rest is thinned: `posterior_market` a little, `posterior_areas` a lot."""
    posterior, places = fit.posterior, fit.market.places
    n_kept = posterior.observed["log_price"].shape[-1]
    wide = np.flatnonzero(places.get_level_values("level").isin(["municipality", "market"]))
    # Not the first, which perturbed the stored model and would tell how to undo that.
    few = fit.log_prices(fit.market.shares[: len(fit.market.areas)], draws=slice(1, None, max(1, n_kept // AREA_DRAWS)))
    groups = {
        "posterior": _dataset({name.replace("/", "÷"): ((), draws) for name, draws in posterior.parameters.items()}),
        "posterior_market": _dataset(
            {
                "log_price": (("code", "period"), fit.log_prices(fit.market.shares[wide])),
                "coefficient": (("term",), posterior.observed["fixed"]),
            },
            code=list(places[wide].get_level_values("code")),
            period=periods,
            term=[*fit.predictor.encoding.design.fixed_names, "drift"],
        ),
        "posterior_areas": _dataset(
            {"log_price": (("code", "period"), few)}, code=list(fit.market.areas["area_code"]), period=periods
        ),
    }
    tree = xr.DataTree.from_dict(groups)
    tree.attrs["format"] = FORMAT
    packing = {"/posterior_areas": {"log_price": _PACKED | {"add_offset": float(few.mean(dtype=float))}}}
    tree.to_netcdf(path, engine="h5netcdf", encoding=packing)
