"""One monthly index at the level of sales, from all of a market's prices.

Each other series is fitted alone, as a `companion`. The sales are then fitted by `quarter`, with the companions' local
movement as regressors. Last, the market's `path` is drawn by month from what the sales and the companions say of it.
"""
