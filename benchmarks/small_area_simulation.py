"""The small-area models against simulated truth: MSE bias, coverage, the test's size, and each criterion's choices."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from benchmarks._harness import table
from estimation import small_area
from estimation.small_area import AreaEffect, Effect, NoEffect, PeriodEffect, Sample, Term

SEED = 20
DRAWS = {10: 2000, 50: 1000}
SEARCHES = 150
COEFFICIENTS = np.array([1.0, 1.0, 0.5, 0.0, 0.0])
PERIODS = 5


@dataclass(frozen=True)
class Truth:
    """A design whose response is yet to be drawn, the effects' covariance, and the targets of prediction."""

    sample: Sample
    effect: Effect
    covariance: np.ndarray
    means: np.ndarray

    def draw(self, random: np.random.Generator) -> tuple[Sample, np.ndarray]:
        """A sample, and each area's true value in the last period."""
        sample = self.sample
        effects = random.multivariate_normal(np.zeros(len(self.covariance)), self.covariance, sample.n_areas)
        noise = random.normal(
            0, np.sqrt(1 if sample.sampling_variance is None else sample.sampling_variance), len(sample.area)
        )
        response = sample.attributes @ COEFFICIENTS + (self.effect.loadings * effects[sample.area]).sum(axis=1) + noise
        return replace(sample, response=response), self.means @ COEFFICIENTS + effects[:, -1]


def truth(model: str, n_areas: int, area_variance: float, random: np.random.Generator) -> Truth:
    """Attributes 1 and 4 vary by row, and 2 and 3 by area. The errors' variance is 1, or 1 on average."""
    sizes = {"Fay-Herriot": [1], "Nested error": [1, 2, 3, 5, 9], "Longitudinal": [5, 8, 10, 12, 15]}[model]
    area = np.repeat(np.arange(n_areas), np.resize(sizes, n_areas))
    attributes = random.normal(size=(len(area), 5))
    attributes[:, 0], attributes[:, 2:4] = 1, random.normal(size=(n_areas, 2))[area]
    means = np.array([attributes[area == one].mean(axis=0) for one in range(n_areas)])
    variance = np.resize([0.5, 0.75, 1, 1.25, 1.5], n_areas) if model == "Fay-Herriot" else None
    sample = Sample(np.zeros(len(area)), attributes, area, n_areas, variance)
    if model != "Longitudinal":
        return Truth(sample, AreaEffect(), np.full((1, 1), area_variance), means)
    times = np.arange(PERIODS)
    covariance = area_variance * (1 + 0.5 ** np.abs(np.subtract.outer(times, times)))
    return Truth(sample, PeriodEffect(np.eye(PERIODS)[np.arange(len(area)) % PERIODS], times), covariance, means)


def inference(known: Truth, draws: int, restricted: bool, random: np.random.Generator) -> dict[str, str]:
    n_areas, size = known.sample.n_areas, len(known.covariance)
    last = np.tile(np.eye(size)[-1], (n_areas, 1))
    rows = []
    for _ in range(draws):
        sample, values = known.draw(random)
        fitted = small_area.fit(sample, known.effect, restricted=restricted, columns=np.arange(3))
        found = small_area.predict(fitted, np.arange(n_areas), known.means, last)
        test = small_area.linear_test(fitted, np.eye(5)[1:3], COEFFICIENTS[1:3])
        error = np.abs(found.estimate - values)
        inside = error <= found.upper - found.estimate, error <= special.ndtri(0.95) * np.sqrt(found.mse)
        rejected = test.p_value < 0.05, test.uncorrected_p_value < 0.05
        rows.append([np.mean(part) for part in (found.mse, error**2, *inside, *rejected)])
    estimated, actual, covered, plainly_covered, rejections, plain_rejections = np.mean(rows, axis=0)
    return {
        "MSE bias": f"{estimated / actual - 1:+.1%}",
        "90% interval covers": f"{covered:.1%}",
        "uncorrected": f"{plainly_covered:.1%}",
        "5% test rejects": f"{rejections:.1%}",
        "plain Wald": f"{plain_rejections:.1%}",
    }


def choices(known: Truth, random: np.random.Generator) -> dict[str, str]:
    terms = {str(column): Term([column]) for column in (1, 2, 3, 4)}
    effects = [NoEffect(), known.effect]
    wanted = (("1", "2"), effects[int(known.covariance.any())])
    hits = dict.fromkeys(small_area.CRITERIA, 0)
    for _ in range(SEARCHES):
        tried = small_area.search(known.draw(random)[0], terms, effects)
        for name in hits:
            best = tried[int(np.argmin([candidate.criteria[name] for candidate in tried]))]
            hits[name] += (best.terms, best.effect) == wanted
    labels = ("AIC", "Conditional AIC", "BIC", "Modified BIC")
    return {label: f"{count / SEARCHES:.0%}" for label, count in zip(labels, hits.values(), strict=True)}


def run() -> str:
    random = np.random.default_rng(SEED)
    cases = [
        ("Fay-Herriot", 1.0, True),
        ("Nested error", 1.0, True),
        ("Nested error", 1.0, False),
        ("Longitudinal", 0.5, True),
        ("Nested error", 0.1, True),
    ]
    errors = [
        {
            "Model": model,
            "Area variance": str(variance),
            "Method": "REML" if restricted else "ML",
            "Areas": str(n_areas),
        }
        | inference(
            truth(model, n_areas, variance, random), draws // (1 + (model == "Longitudinal")), restricted, random
        )
        for model, variance, restricted in cases
        for n_areas, draws in DRAWS.items()
    ]
    picks = [
        {"Area variance": str(variance), "Areas": str(n_areas)}
        | choices(truth("Nested error", n_areas, variance, random), random)
        for variance in (1.0, 0.0)
        for n_areas in DRAWS
    ]
    return (
        f"{table(errors)}\n\nHow often each criterion picks the true one of 32 nested-error models:\n\n{table(picks)}"
    )
