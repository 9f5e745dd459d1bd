"""What a result says, and the ways to show it."""
