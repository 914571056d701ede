"""Genetic."""
