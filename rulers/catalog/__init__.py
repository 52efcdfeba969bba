"""Stored designs: records, look-up, verification and building."""
