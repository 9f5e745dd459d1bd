"""A system as the user gave it: its equations, and the window of points that is its state."""
