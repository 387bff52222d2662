"""The dense engine: Gibbs sampling around a Kalman filter. It suits a few dozen areas, and checks the sparse one."""

from estimation.index.kalman.chain import Kalman

__all__ = ["Kalman"]
