"""Turns Python functions into machine code, once, and loads that code without numba.

An *entry* is a function of one struct. `linker.load` gives its address, which other entries and
Python can call. Every plain function that an entry calls is compiled in with it.
"""
