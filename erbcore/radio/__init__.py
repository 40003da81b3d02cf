"""Path loss and link budgets."""
