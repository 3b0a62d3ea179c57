"""Readers of single-column forcing."""
