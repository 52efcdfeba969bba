"""The compressive averaged periodogram, its predicted variance, and simulations."""
