"""Design files, exports and recordings."""
