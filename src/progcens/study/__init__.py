"""Simulation studies: their files, samples, estimates and summaries."""
