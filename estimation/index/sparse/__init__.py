"""The exact engine, and the sparse algebra that the fast engine shares with it."""
