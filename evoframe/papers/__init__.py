"""The published tables that `evoframe reproduce` repeats."""
