"""Kernels for blocks of columns, one in each vector lane: 16 in float32, or 8 in float64.

They do for grids what `plumrain_kernels.sounding` does for one sounding, by the same rules and formulas.
A column's result never depends on its neighbours in the block.
"""

__all__: list[str] = []
