import numpy as np
import pytest

from estimation.small_area import AreaEffect, NoEffect, Sample, SmallAreaError, Term, fit, predict, search


def simulated(n_attributes, area_sd, seed=0, n_areas=40):
    """Only attributes 1 and 2 matter."""
    random, area = np.random.default_rng(seed), np.repeat(np.arange(n_areas), 6)
    attributes = np.column_stack([np.ones(len(area)), random.normal(size=(len(area), n_attributes))])
    effects = random.normal(0, area_sd, n_areas)
    response = attributes[:, 1] - attributes[:, 2] + effects[area] + random.normal(size=len(area))
    return Sample(response, attributes, area, n_areas), effects


def terms(count):
    return {f"x{at}": Term([at]) for at in range(1, count + 1)}


@pytest.mark.parametrize("n_attributes", [3, 9])
@pytest.mark.parametrize(("area_sd", "effect"), [(1, "area"), (0, "none")])
def test_search_finds_the_true_attributes_and_effect(n_attributes, area_sd, effect):
    tried = search(simulated(n_attributes, area_sd)[0], terms(n_attributes), [NoEffect(), AreaEffect()])
    assert (tried[0].terms, tried[0].effect.name) == (("x1", "x2"), effect)
    assert len(tried) == 16 if n_attributes == 3 else len(tried) < 100


def test_a_term_that_repeats_another_is_not_chosen():
    sample = simulated(3, 1)[0]
    sample.attributes[:, 3] = sample.attributes[:, 0]
    assert search(sample, terms(3), [AreaEffect()])[0].terms == ("x1", "x2")


def test_corrected_intervals_cover_nine_in_ten_true_means_of_ten_areas():
    covered = []
    for seed in range(200):
        sample, effects = simulated(2, 0.7, seed, n_areas=10)
        found = predict(fit(sample, AreaEffect()), np.arange(10), np.tile([1, 0, 0], (10, 1)))
        covered.append((found.lower < effects) & (effects < found.upper))
    assert 0.88 < np.mean(covered) < 0.92


@pytest.mark.parametrize(
    ("response", "area", "message"),
    [
        ([1.0, 2.0, 4.0], [0, 0, 0], "a level of its own"),
        ([1.0, 1.0, 4.0, 4.0, 5.0], [0, 0, 1, 1, 2], "errors have no variance"),
        ([1.0], [0], "too few"),
        ([1.0, np.nan], [0, 1], "finite"),
    ],
)
def test_rows_that_cannot_support_the_model_are_refused(response, area, message):
    with pytest.raises(SmallAreaError, match=message):
        fit(Sample(np.array(response), np.ones((len(area), 1)), np.array(area), 3), AreaEffect())
