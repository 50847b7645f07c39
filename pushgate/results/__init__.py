"""Results as datasets, which the commands, the stages and `sweep` share."""
