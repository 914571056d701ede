"""Runs calls on other processes and other machines. It knows nothing of what they compute."""
