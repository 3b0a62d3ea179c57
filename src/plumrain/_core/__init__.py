"""What all methods share: units, results, model files, Dask, grid calculus, scores and figures."""
