"""Estimation, intervals and prediction on batches of samples."""
