"""What plugin authors use: the list of installed plugins, new packages, and JSON Schemas."""
