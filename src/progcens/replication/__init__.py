"""Judging printed values against recomputed ones."""
