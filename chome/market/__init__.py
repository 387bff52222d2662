"""One market's prices and places, ready to model: select, activity, weights and rail."""
