"""Weighed mixtures of two polymers: stock solutions, portions and their mass ratios."""
