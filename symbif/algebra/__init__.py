"""Exact arithmetic: rational functions, elimination, real roots, signs and enclosures."""
