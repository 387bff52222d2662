"""The index: what lies between a market's prices and the estimator, and what a fit leaves."""
