"""How a computation is run: its worker, its random choices, how it stops, and the files that it writes."""
