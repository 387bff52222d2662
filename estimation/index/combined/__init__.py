"""One monthly index at the level of sales, from all of a market's prices.

Each other series is fitted alone, as an `auxiliary` one. The sales are then fitted by quarter, with those series' local
movement as `regressors`. Last, the market's `path` is drawn by month from what all the series say of it.
"""
