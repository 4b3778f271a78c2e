"""Closed forms: fixed points, characteristic coefficients, criteria, normal forms, control."""
