"""Baselines to measure the default search against."""
