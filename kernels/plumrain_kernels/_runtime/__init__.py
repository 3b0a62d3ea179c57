"""How kernels are compiled, cached and vectorised. Nothing outside this folder uses Numba's internals."""
