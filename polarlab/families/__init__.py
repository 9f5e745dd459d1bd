"""Finding the special members of a family: by solving for them, or by a scan of given values."""
