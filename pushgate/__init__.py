"""Error budgets and pulse design for the trapped-ion pushing gate."""
