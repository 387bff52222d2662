"""Writes a work folder's imputations: of all its prices, or of those that came since they were last drawn."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from chome.home import Home
from chome.imputing.homes import ATTRIBUTES, RENT_ATTRIBUTES, as_record_columns, read_homes
from chome.imputing.outputs import COMPLETER, IMPUTATION_REPORT, IMPUTATIONS
from chome.imputing.report import recounted, report
from chome.imputing.stored import write_completer
from chome.imputing.versions import expected_values
from chome.jobs import Job
from estimation import imputation
from estimation.imputation import Homes, Imputation, Prior
from estimation.imputation.homes import Attribute

LEARNT_FROM = 2000
"""New prices are imputed together with this many of the old, picked at random. A smaller market is imputed afresh."""

_SHORT_RUN = {"warmup": 20, "thinning": 2}
"""Only the drawn values are wanted, and they settle sooner than the fields' ranges do."""


def _wanted(job: Job) -> tuple[Attribute, ...]:
    return (RENT_ATTRIBUTES if job.is_rent else ATTRIBUTES)[job.property_type]


def _imputed(
    workspace: Home, job: Job, prices: pd.DataFrame, homes: Homes, priors: Mapping[str, Prior], **sweeps: Any
) -> Imputation:
    settings, log_price = workspace.settings.imputation, np.log(prices["price_yen"].to_numpy(float))
    options = imputation.Options(settings.draws, covariance=settings.covariance, student=True, **sweeps)
    return imputation.impute(homes, log_price, _wanted(job), np.random.default_rng(job.seed), priors, options)


def _as_table(draws: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(dict(enumerate(draws)), names=["draw"]).reset_index()


def _drawn(prices: pd.DataFrame, result: Imputation) -> pd.DataFrame:
    return _as_table([as_record_columns(prices, result.homes, result.version(n)) for n in range(len(result.drawn))])


def _expected(folder: Path, prices: pd.DataFrame, homes: Homes) -> pd.DataFrame:
    """Rooms to let get one version, from the folder's priors alone."""
    return _as_table([expected_values(folder, prices, homes.values["site"])])


def impute_afresh(workspace: Home, job: Job) -> None:
    prices, homes = read_homes(folder := workspace.work_folder(job))
    result = _imputed(
        workspace, job, prices, homes, {str(name): one for name, one in workspace.settings.imputation.priors.items()}
    )
    IMPUTATION_REPORT.write(folder, summary := report(prices, job.property_type, result, _wanted(job)))
    write_completer(COMPLETER.path(folder), result.completer)
    if summary["n_with_gaps"] and job.is_rent:
        IMPUTATIONS.write(folder, _expected(folder, prices, homes))
    elif summary["n_with_gaps"]:
        IMPUTATIONS.write(folder, _drawn(prices, result))


def impute_new_prices(workspace: Home, job: Job, is_new: np.ndarray) -> None:
    """The folder has the files of an earlier imputation, whose choice of priors stands."""
    prices, homes = read_homes(folder := workspace.work_folder(job))
    IMPUTATION_REPORT.write(folder, summary := recounted(IMPUTATION_REPORT.read(folder), prices, homes, _wanted(job)))
    if job.is_rent and summary["n_with_gaps"]:
        IMPUTATIONS.write(folder, _expected(folder, prices, homes))
        return
    tables = []
    if IMPUTATIONS.exists(folder):
        tables.append(IMPUTATIONS.read(folder).loc[lambda old: old["record_key"].isin(prices.index[~is_new])])
        IMPUTATIONS.path(folder).unlink()
    priors = {line["attribute"]: line["prior"] for line in summary["attributes"] if line["prior"]}
    if any(homes.gaps(name)[is_new].any() for name in priors):
        old = np.random.default_rng(job.seed).permutation(np.flatnonzero(~is_new))[:LEARNT_FROM]
        rows = np.sort(np.r_[old, np.flatnonzero(is_new)])
        drawn = _drawn(
            prices.iloc[rows], _imputed(workspace, job, prices.iloc[rows], homes.take(rows), priors, **_SHORT_RUN)
        )
        tables.append(drawn[drawn["record_key"].isin(prices.index[is_new])])
    if any(map(len, tables)):
        IMPUTATIONS.write(folder, pd.concat(tables).sort_values("draw", kind="stable"))
