"""Compares recipes over problems: the study file, the store, the runner and the statistics."""
