"""Runs a plan. The engine knows no algorithm.

`assembly` turns a phase into a short program. `machine`, compiled once for all recipes, executes
it and calls each operator's machine code by address. With a compiled objective the machine calls
that too (*fused*); otherwise it returns to Python at each batch (*stepped*). Both ways run the
same code, so they give the same bits. `run` is the Python side.
"""
