"""A search, or the degree growth, for each member of a grid of parameter values."""
