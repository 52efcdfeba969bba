"""Time limits, threads, checkpoints and safe writes."""
