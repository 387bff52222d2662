"""One nested-error fit of 200,000 simulated rows in 1,000 areas, beside statsmodels' MixedLM."""

import numpy as np
from statsmodels.regression.mixed_linear_model import MixedLM

from benchmarks._harness import measure, table
from estimation import small_area

N_ROWS, N_AREAS, N_ATTRIBUTES = 200_000, 1_000, 5


def run() -> str:
    random = np.random.default_rng(0)
    area = random.choice(N_AREAS, N_ROWS, p=random.dirichlet(np.full(N_AREAS, 3)))
    attributes = np.column_stack([np.ones(N_ROWS), random.normal(size=(N_ROWS, N_ATTRIBUTES))])
    response = attributes @ random.normal(size=N_ATTRIBUTES + 1) + random.normal(0, 0.5, N_AREAS)[area]
    response += random.normal(size=N_ROWS)

    with measure() as our_cost:
        ours = small_area.fit(small_area.Sample(response, attributes, area, N_AREAS), small_area.AreaEffect())
    with measure() as their_cost:
        theirs = MixedLM(response, attributes, area).fit(reml=True)
    fits = {
        "chome": (our_cost, ours.parameters["area_variance"], ours.error_variance, ours.deviance),
        "statsmodels MixedLM": (their_cost, theirs.cov_re[0, 0], theirs.scale, -2 * theirs.llf),
    }
    rows = [
        {
            "": name,
            "CPU s": f"{cost.cpu_s:.3f}",
            "Wall s": f"{cost.wall_s:.3f}",
            "Area variance": f"{between:.6f}",
            "Error variance": f"{within:.6f}",
            "REML criterion": f"{deviance:.4f}",
        }
        for name, (cost, between, within, deviance) in fits.items()
    ]
    their_effects = np.array([theirs.random_effects[one].iloc[0] for one in np.unique(area)])
    return (
        f"{table(rows)}\n\nThat is {their_cost.cpu_s / our_cost.cpu_s:.0f} times as fast by CPU time. "
        f"Coefficients differ by at most {np.abs(ours.coefficients - theirs.fe_params).max():.0e}, "
        f"and area effects by {np.abs(ours.effects[np.unique(area), 0] - their_effects).max():.0e}."
    )
