"""The public solvers: the catalog first, then constructions, then search."""
