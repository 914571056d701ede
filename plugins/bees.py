"""Bees."""
