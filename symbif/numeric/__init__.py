"""Answers at given parameter values."""
