"""Threads, compiled kernels and solvers on plain arrays. They know nothing of layers."""
