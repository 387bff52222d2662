import numpy as np
import pytest
from scipy import stats

from estimation.imputation import ImputationError, pool

ESTIMATES, VARIANCES = np.array([1.0, 2.0, 3.0]), np.array([1.0, 2.0, 3.0])


def test_rubins_rules_on_a_case_worked_by_hand():
    pooled = pool(ESTIMATES, VARIANCES)
    assert (pooled.estimate, pooled.variance, pooled.missing_share) == pytest.approx((2, 2 + 4 / 3, 0.4))
    assert pooled.dof == pytest.approx(2 * (1 + 2 / (4 / 3)) ** 2)
    assert pooled.interval(0.9) == pytest.approx(stats.t.interval(0.9, 12.5, 2, np.sqrt(10 / 3)))


def test_a_small_sample_has_fewer_degrees_of_freedom():
    observed = 11 / 13 * 10 * 0.6
    assert pool(ESTIMATES, VARIANCES, 10).dof == pytest.approx(12.5 * observed / (12.5 + observed))


def test_equal_estimates_give_the_complete_interval():
    assert pool(np.ones(5), np.full(5, 4.0)).interval(0.9) == pytest.approx(stats.norm.interval(0.9, 1, 2))


def test_one_data_set_cannot_be_pooled():
    with pytest.raises(ImputationError, match="at least two"):
        pool(ESTIMATES[:1], VARIANCES[:1])
