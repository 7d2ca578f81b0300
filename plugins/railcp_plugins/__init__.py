"""Objectives, constraints and file formats, written against the public API alone."""
