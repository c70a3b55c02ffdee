"""numba's machinery: compiling and caching kernels, and the small structures that they share."""
