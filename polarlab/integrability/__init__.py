"""Whether a map is integrable: the growth of its degrees is the evidence."""
