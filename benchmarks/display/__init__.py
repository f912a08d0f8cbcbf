"""Turns saved results into figures and tables."""
