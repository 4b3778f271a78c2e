"""Figures. Each function returns a Matplotlib figure, and changes no global state."""
