"""Readers of soundings."""
