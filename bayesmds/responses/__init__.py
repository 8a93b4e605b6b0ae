"""How closeness on a map becomes a judgment: one object for each kind of judgment."""
