"""What a site of several markets has above them: the national index, map and rankings."""
