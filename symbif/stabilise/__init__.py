"""Hybrid control and feedback, in closed form and at given values."""
