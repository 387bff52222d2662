"""Fits one index, and writes its tables, diagnostics, draws and predictor."""

import time
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

from chome.console import progress, say
from chome.errors import InputError
from chome.home import Home
from chome.index.outputs import (
    CHANGES,
    DIAGNOSTICS,
    EVIDENCE,
    INDEX,
    INPUTS,
    MODEL,
    MODEL_SETTINGS,
    POLARISATION,
    POSTERIOR,
    PREMIUM,
    RESIDUALS,
    SERIES,
    STANDARD,
    START,
    SUMMARY,
)
from chome.jobs import Job, TooFewPrices
from chome.market.outputs import AUXILIARY_PRICES, SELECTION
from chome.stage import stage

PUBLIC = "mlit"
"""What the ministry's sources begin with. It publishes its own prices one by one, so nothing is done to hide those."""

_TABLES = (INDEX, CHANGES, SUMMARY, POLARISATION, RESIDUALS, EVIDENCE, PREMIUM)


def _began_by_then(folder: Path, job: Job) -> bool:
    """A release's id begins with its day."""
    return (DIAGNOSTICS.read(folder)["started_from"] or "")[:10] <= job.cutoff.isoformat()


@stage(
    reads=[*INPUTS, AUXILIARY_PRICES, STANDARD],
    writes=[*_TABLES, SERIES, DIAGNOSTICS, POSTERIOR, MODEL, START],
    settings=[*MODEL_SETTINGS, "index.min_prices", "index.max_draws", "index.warm_start", "index.provisional_periods"],
    lends=_began_by_then,
)
def estimate(workspace: Home, job: Job) -> None:
    """A fit that did not converge is written too, with its failures, for the check before publishing to hold back."""
    from chome.index.defaults import options_for, specification_for
    from chome.index.draws import write_draws
    from chome.index.inputs import read_inputs
    from chome.index.neighbours import residual_moran
    from chome.index.series import write_series
    from chome.index.stored_model import write_model
    from chome.index.tables import by_place, pooled_residuals, release_tables, residuals
    from chome.index.warm_start import earlier_start, write_start
    from estimation.index import EstimationError, fit_index
    from estimation.index.combined.fit import Sales, fit_combined
    from estimation.index.disclosure import conceal
    from estimation.index.misfit import misfit_areas
    from estimation.index.sampling import CHAINS
    from estimation.threads import in_threads

    started = time.monotonic()
    folder, settings = workspace.work_folder(job), workspace.settings.for_index(job.index)
    inputs = read_inputs(folder, job)
    n_prices = len(inputs.prices.rows)
    if n_prices < settings.min_prices:
        raise TooFewPrices(f"{n_prices:,} distinct prices, and index.min_prices is {settings.min_prices:,}")
    standard = STANDARD.read(folder)
    # The start is not declared as an input: a fit stays good when another release is made or withdrawn.
    started_from, starts = earlier_start(workspace, job) if settings.warm_start else (None, [])
    options = replace(options_for(job, settings, standard, inputs.periods), starts=starts)
    try:
        with progress(f"{job.index}: sampling") as report:
            model = inputs.market, specification_for(job, settings), options, job.seed, report
            if isinstance(inputs.prices, Sales):
                fit, helps = fit_combined(inputs.prices, *model)
            else:
                fit = fit_index(inputs.prices, *model)
    except EstimationError as error:
        raise InputError(f"{job.index}: cannot be estimated: {str(error).rstrip('.')}.") from error

    for fallback in fit.fallbacks:
        say(f"{job.index}: {fallback}.")
    if len(broken := inputs.market.areas.iloc[list(fit.broken)]):
        example = broken["area_name"].iloc[0]
        say(f"{job.index}: {len(broken):,} areas broke away from their neighbours' movement, such as {example}.")
    errors = residuals(fit, inputs)
    if (is_misfit := misfit_areas(inputs.market, inputs.prices, errors.to_numpy())).any():
        names = inputs.market.areas["area_name"][is_misfit]
        say(f"{job.index}: marked {len(names):,} areas whose latest prices it misses, such as {names.iloc[0]}.")
    RESIDUALS.write(folder, pooled_residuals(errors))
    private_series = not all(source.startswith(PUBLIC) for source in SELECTION.read(folder)["sources"])
    is_public = inputs.records["source"].str.startswith(PUBLIC)
    fit = conceal(fit, inputs.prices.rows, options, is_public, private_series, in_place=True)
    if job.is_combined:
        write_series(folder, job, fit, inputs, helps)
    market_name = SELECTION.read(folder)["market_name"]
    tables = release_tables(fit, inputs, job.index, market_name, settings.provisional_periods, is_misfit)
    writers = [
        partial(write_model, MODEL.path(folder), fit.predictor),
        partial(write_draws, POSTERIOR.path(folder), fit, inputs.periods),
        *(partial(output.write, folder, table) for output, table in tables.items()),
    ]
    in_threads(lambda write: write(), writers)

    diagnostics, seconds = fit.posterior.diagnostics, time.monotonic() - started
    write_start(folder, [] if diagnostics.failures else fit.posterior.starts)
    moran = residual_moran(by_place(errors, "median"), inputs.market)
    facts = {
        "converged": not diagnostics.failures,
        "failures": diagnostics.failures,
        "engine": "sparse" if fit.exact and settings.engine == "fast" else settings.engine,
        "started_from": started_from if fit.warm else None,
        "fallbacks": list(fit.fallbacks),
        "breaks": broken["area_code"].tolist(),
        "chains": CHAINS,
        "draws": fit.posterior.n_draws,
        "seconds": round(seconds, 1),
        "residual_moran": asdict(moran) if moran else None,
        "n_prices": n_prices,
        "n_set_aside": inputs.set_aside,
        "standard_home": standard["home"],
        "base_periods": inputs.periods[fit.base],
        "formula": " + ".join(fit.predictor.encoding.design.terms["fixed"]),
    }
    DIAGNOSTICS.write(folder, facts | asdict(diagnostics))
    verdict = f"did not converge ({diagnostics.failures[0]})" if diagnostics.failures else "converged"
    aside = "".join(f"; {count:,} prices set aside: {reason}" for reason, count in inputs.set_aside.items())
    origin = f", starting from release {started_from}" if fit.warm else ""
    say(f"{job.index}: {verdict} in {CHAINS} × {fit.posterior.n_draws:,} draws and {seconds:.0f} s{origin}{aside}.")
