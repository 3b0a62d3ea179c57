"""How plumrain scales: long archives, large sweeps, calls from C, and start-up."""
