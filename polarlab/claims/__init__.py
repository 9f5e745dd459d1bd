"""Checking a user's own integral, density or Darboux polynomial."""
