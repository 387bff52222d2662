"""One market's figures and draws, as the national index takes them."""

import zlib
from collections.abc import Sequence

import numpy as np
import pandas as pd

from publishing.errors import ReleaseError
from publishing.releases.summary import IndexSummary
from publishing.releases.tables import read_table
from publishing.releases.weakness import is_wide

DRAWS = 1000
POSTERIOR = "posterior.nc"
_WIDE = [[("level", "==", level)] for level in ("market", "municipality")]


class Member:
    """One market of a national index. `index` and `changes` have the rows of the market and its municipalities."""

    def __init__(self, summary: IndexSummary) -> None:
        self.summary, folder = summary, summary.manifest.folder
        self.index, self.changes = (
            read_table(folder / f"{name}.parquet", filters=_WIDE).astype({"level": str, "code": str, "period": str})
            for name in ("index", "changes")
        )

    def log_prices(self, codes: Sequence[str], periods: Sequence[str]) -> np.ndarray:
        """(codes, periods, 1 + DRAWS), NaN where it has no figure: the published path, and then draws around it.

        Centring keeps the national figures in step with the published ones, which may be frozen.
        """
        wide = self.index.pivot(index="code", columns="period", values=["index", "price_yen"]).astype(float)
        level = wide["price_yen"].iloc[:, -1] / wide["index"].iloc[:, -1]
        published = np.log(wide["index"].mul(level, axis=0).reindex(index=codes, columns=periods).to_numpy())
        draws = self._draws(codes, periods)
        return published[..., None] + np.pad(draws - draws.mean(axis=-1, keepdims=True), ((0, 0), (0, 0), (1, 0)))

    def _draws(self, codes: Sequence[str], periods: Sequence[str]) -> np.ndarray:
        import xarray as xr

        path = self.summary.manifest.folder / POSTERIOR
        try:
            with xr.open_dataset(path, group="posterior_market", engine="h5netcdf") as stored:
                logs = stored["log_price"].load().reindex(code=list(codes), period=list(periods))
        except (OSError, ValueError, KeyError) as error:
            raise ReleaseError(f"{path}: cannot be read as a release's draws ({error}).") from error
        draws = logs.transpose("code", "period", ...).to_numpy().reshape(len(codes), len(periods), -1)
        # Markets are fitted apart, but from one seed. Shuffled, their draws pair up independently.
        order = np.random.default_rng(zlib.crc32(self.summary.name.encode())).permutation(max(draws.shape[-1], DRAWS))
        return draws[..., order[:DRAWS] % draws.shape[-1]].astype(float)

    def weak(self, period: str) -> set[str]:
        """The municipalities whose evidence is weak. By chance alone they would fill both ends of a long ranking."""
        rows = self.index[(self.index["level"] == "municipality") & (self.index["period"] == period)]
        return {*self.summary.weak, *rows.loc[is_wide(rows["price_lower_yen"], rows["price_upper_yen"]), "code"]}

    @property
    def own_rows(self) -> pd.DataFrame:
        return self.index[self.index["level"] == "market"]
