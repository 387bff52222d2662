"""`chome small-area` and `chome spillover`: models of a user's own table, apart from any workspace."""
