"""Searches, as numba kernels."""
