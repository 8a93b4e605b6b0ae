"""Whether other people would show a map's pattern, and how much it helps to predict."""
