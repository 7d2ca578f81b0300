"""Yard plugins."""
