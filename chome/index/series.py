"""What a combined index rests on: its series, their prices in each place, and the gap from sales to asking prices."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

from chome.index.auxiliary_fits import auxiliary_records, auxiliary_rows
from chome.index.inputs import Inputs
from chome.index.outputs import EVIDENCE, PREMIUM, SERIES
from chome.index.tables import counts_of, evidence_of
from chome.jobs import Job
from chome.market.outputs import AUXILIARY_PRICES
from estimation.index import Fit, Market
from estimation.index.combined.fit import Help
from estimation.index.combined.premium import premiums
from estimation.index.convergence import TAIL
from estimation.index.summaries import place_draws
from geography import spans_in

FORMAT = 1
PREMIUM_MONTHS, FEWEST_FOR_PREMIUM = 12, 30


def write_series(folder: Path, job: Job, fit: Fit, inputs: Inputs, helps: Mapping[str, Help]) -> None:
    records = inputs.records.reset_index().assign(auxiliary=job.index)
    if AUXILIARY_PRICES.exists(folder):
        others = auxiliary_records(folder)
        records = pd.concat([records, others[others["auxiliary"].isin(list(helps))]], ignore_index=True)
    market = fit.market.with_spans(spans_in(records["area_code"]))
    listed, evidence = [], []
    for (auxiliary, property_type, kind), rows in records.groupby(["auxiliary", "property_type", "kind"], sort=False):
        name = f"{job.prefecture_code}-{property_type}-{kind}"
        listed.append(
            {"name": name, "property_type": property_type, "kind": kind}
            | {"role": "sale" if auxiliary == job.index else "companion", "n_prices": len(rows)}
            | {"first_date": str(rows["date"].min().date()), "last_date": str(rows["date"].max().date())}
            | asdict(helps.get(auxiliary, Help(helps=True, lead_months=None)))
        )
        counts = evidence_of(market, rows, counts_of(market, rows.assign(period=0), 1)[:, 0])
        evidence.append(market.places.to_frame(index=False).assign(series=name, **counts).query("n_obs + n_town > 0"))
    last_sale = str(inputs.records["date"].max().to_period("Q").asfreq("M"))
    SERIES.write(folder, {"format": FORMAT, "last_sale_period": min(last_sale, inputs.periods[-1]), "series": listed})
    EVIDENCE.write(folder, pd.concat(evidence)[EVIDENCE.columns.split()])

    asking = auxiliary_rows(records[records["auxiliary"] == job.of_kind("asking").index])
    asking["period"] = pd.Index(inputs.periods).get_indexer(asking["date"].dt.strftime("%Y-%m"))
    recent = asking[asking["period"] >= max(fit.n_periods - PREMIUM_MONTHS, 0)]
    if len(recent) >= FEWEST_FOR_PREMIUM:
        PREMIUM.write(folder, _premium_table(fit, market, recent))


def _premium_table(fit: Fit, market: Market, asking: pd.DataFrame) -> pd.DataFrame:
    """Beside contracts where there are any, since agents measure a home alike in both."""
    sold_for = replace(fit.predictor, market=market).predict(asking.assign(contract=1.0)).mean
    gaps = np.log(asking["price_yen"].to_numpy(float)) - sold_for
    found = premiums(market, market.locate(asking["resolution"], asking["area_code"]), gaps)
    # The sales' own level is in doubt too.
    middle = int(asking["period"].mean())
    uncertainty = place_draws(fit, np.arange(len(found)), slice(middle, middle + 1))[:, 0].var(axis=1)
    half_width = -special.ndtri(TAIL) * np.sqrt(found["variance"] + uncertainty)
    ends = {"premium_pct": 0, "lower_pct": -half_width, "upper_pct": half_width}
    figures = {name: (100 * np.expm1(found["gap"] + end)).round(1) for name, end in ends.items()}
    return market.places.to_frame(index=False).assign(**figures, n_obs=found["n_obs"])[market.inhabited]
