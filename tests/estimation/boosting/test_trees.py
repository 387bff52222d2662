"""The trees against scikit-learn's own predictions and known truth, and an attempt to read their targets back."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, sparse
from sklearn.ensemble import HistGradientBoostingRegressor

from estimation.boosting import trees as module
from estimation.boosting.trees import HUBER, LEAF, RATE, ROUND_TREES, grow


def simulated(count, seed=0, noise_sd=0.07):
    rng = np.random.default_rng(seed)
    features = np.column_stack([rng.normal(size=(count, 6)), rng.integers(3, size=(count, 2))])
    truth = 0.2 * (features[:, 0] > 0) * (features[:, 6] == 1) + 0.05 * np.sin(2 * features[:, 1])
    return features, truth, truth + rng.normal(0, noise_sd, count)


def grown(features, target, seed=0):
    return grow(features, target, np.ones(len(target)), np.random.default_rng(seed))


def leaves_of(trees, features):
    """(trees, n): the node that each row ends in."""
    numbered = replace(trees, value=np.where(trees.feature == LEAF, np.arange(len(trees.value)), trees.value))
    return np.array([replace(numbered, roots=root[None]).predict(features) for root in trees.roots], int)


def test_the_arrays_predict_what_scikit_learn_does(monkeypatch):
    predictions, fit = [], HistGradientBoostingRegressor.fit

    def recording(booster, bins, *rest):
        predictions.append(fit(booster, bins, *rest).predict(bins))

    monkeypatch.setattr(HistGradientBoostingRegressor, "fit", recording)
    monkeypatch.setattr(module, "ROUNDING_SD", 0)
    features, _, target = simulated(1500)
    trees = grown(features, target)
    assert len(predictions) == 3
    np.testing.assert_allclose(trees.predict(features), np.sum(predictions, axis=0), atol=1e-12)


def test_they_find_an_interaction_and_wild_targets_do_not_pull_them():
    features, _, target = simulated(4000)
    target[::50] += 5
    new, truth, _ = simulated(1000, seed=1)
    assert np.sqrt(np.mean((grown(features, target).predict(new) - truth) ** 2)) < truth.std() / 3


def test_every_leaf_has_forty_rows_and_there_are_fewer_leaves_than_half_the_rows():
    features, _, target = simulated(2000)
    trees = grown(features, target)
    sizes = np.bincount(leaves_of(trees, features).ravel(), minlength=len(trees.value))[trees.feature == LEAF]
    assert sizes.min() >= 40 and 500 < len(sizes) <= 1000


def read_back(trees, features, prior_sd, uncertainty):
    """The likeliest targets that would have given every leaf its value, for one who knows how trees are grown."""
    leaves = leaves_of(trees, features)
    outputs, rounds = trees.value[leaves], []
    for first in range(0, len(leaves), ROUND_TREES):
        own, ends = outputs[first : first + ROUND_TREES], leaves[first : first + ROUND_TREES]
        start = own[0].mean()
        before = np.vstack([np.full(len(features), start), np.cumsum(own, axis=0)[:-1]])
        told = before + (np.vstack([own[0] - start, own[1:]])) / RATE
        _, leaf, sizes = np.unique(ends.ravel(), return_inverse=True, return_counts=True)
        members = sparse.csr_array((sizes[leaf] ** -0.5, (leaf, np.tile(np.arange(len(features)), len(own)))))
        rounds.append((members, np.bincount(leaf, told.ravel()) / np.sqrt(sizes), outputs[:first].sum(axis=0)))

    def misfit(target):
        total, slope = uncertainty * target @ target / prior_sd**2, 2 * uncertainty * target / prior_sd**2
        for members, sums, earlier in rounds:
            gap = (members @ np.clip(target - earlier, -HUBER, HUBER) - sums) / prior_sd
            total += gap @ gap
            slope += 2 * (gap @ members) * (np.abs(target - earlier) < HUBER) / prior_sd
        return total, slope

    return optimize.minimize(misfit, np.zeros(len(features)), jac=True, method="L-BFGS-B", options={"maxiter": 300}).x


def share_left(features, target):
    """Of the error in guessing each target. The attempts are even given their best mix."""
    trees = grown(features, target)
    guesses = [read_back(trees, features, target.std(), uncertainty) for uncertainty in (0.001, 0.1, 1)]
    clues = np.column_stack([*guesses, trees.predict(features), np.ones(len(target))])
    return (target - clues @ np.linalg.lstsq(clues, target)[0]).std() / target.std()


@pytest.mark.parametrize("noise_sd", [0.04, 0.1])
def test_the_targets_cannot_be_read_back_as_they_could_from_many_exact_leaves(monkeypatch, noise_sd):
    features, truth, target = simulated(2000, noise_sd=noise_sd)
    assert share_left(features, target - truth) > 0.6
    monkeypatch.setattr(module, "LEAVES_PER_ROW", 3)
    monkeypatch.setattr(module, "ROUNDING_SD", 0)
    assert share_left(features, target - truth) < 0.35
