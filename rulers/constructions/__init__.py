"""Designs from algebra."""
