"""Checks a recipe whole and gives its plan: operators bound, names resolved, traits known."""
