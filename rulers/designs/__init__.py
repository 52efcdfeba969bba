"""Patterns, schedules, results and lower bounds. Shares no code with any search."""
