"""A generated week of a hump yard's traffic."""
