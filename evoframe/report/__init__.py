"""Turns results into a page, tables and figures."""
