"""Inference for progressively censored life tests."""
