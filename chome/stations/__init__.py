"""What lies between prices and the small-area models: the market's stations, and a user's own table of areas."""
