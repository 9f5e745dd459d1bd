"""The [invariants] table of a system file: writing it, reading it, and checking what it says."""
