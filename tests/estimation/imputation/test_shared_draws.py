import numpy as np
from scipy import special

from estimation.imputation.completer import latin_hypercube


def test_the_draws_that_all_homes_share_are_evenly_spaced_and_tie_no_two_attributes():
    last = latin_hypercube(20, 14)[:, -1]
    assert ((np.arange(20) + 0.5) / 20 == np.sort(last, axis=0).T).all()
    assert np.abs(np.corrcoef(special.ndtri(last).T) - np.eye(14)).max() < 0.2
