"""Constraints and objectives for yards."""
