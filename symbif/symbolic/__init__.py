"""Closed forms: fixed points, characteristic coefficients, criteria and normal forms."""
