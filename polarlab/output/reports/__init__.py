"""Reports: the sections of a short paper on one system."""
