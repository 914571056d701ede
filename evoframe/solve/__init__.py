"""Solves a problem with a recipe: evaluation, workers, checkpoints, results, and the Python API."""
