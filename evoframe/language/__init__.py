"""The recipe language: from text to a syntax tree."""
