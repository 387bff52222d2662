"""Statistics: arrays and frames in, arrays and frames out. One subpackage for each method."""
