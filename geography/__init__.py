"""Areas, address matching, weight matrices and rail times."""
