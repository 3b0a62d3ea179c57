"""Rain gauges, in long or wide tables."""
