"""Estimating a model's parameters from reported counts."""
