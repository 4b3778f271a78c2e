"""Expressions compiled for repeated evaluation: on balls, intervals, floats and in mpmath."""
