"""Tools that design and check recipes: `tune` and `audit`."""
