"""Planning a hump yard."""
