"""Compiled iteration: orbits, orbit diagrams and Lyapunov exponents."""
