"""A study as a whole: its config, its plan, its folder and its launch."""
