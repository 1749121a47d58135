"""One run: the solver table, budgets, and the checked result."""
