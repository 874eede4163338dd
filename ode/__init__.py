"""Compartmental epidemic models."""
