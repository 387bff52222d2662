"""The rows that a small-area model is fitted to."""

from dataclasses import dataclass

import numpy as np


class SmallAreaError(ValueError):
    """The rows cannot support the model. The message gives the cause and the remedy."""


@dataclass(frozen=True)
class Sample:
    """response (n,), attributes (n, p), and area (n,), each row's number below `n_areas`. An area may have no rows.

    With `sampling_variance` (n,) the errors' variances are known, as in the Fay-Herriot model.
    """

    response: np.ndarray
    attributes: np.ndarray
    area: np.ndarray
    n_areas: int
    sampling_variance: np.ndarray | None = None

    def __post_init__(self) -> None:
        if not len(self.response):
            raise SmallAreaError("there are no rows to fit")
        if not (np.isfinite(self.response).all() and np.isfinite(self.attributes).all()):
            raise SmallAreaError("the response and the attributes must be finite numbers")
        if self.sampling_variance is not None and not (self.sampling_variance > 0).all():
            raise SmallAreaError("every sampling variance must be above zero")
