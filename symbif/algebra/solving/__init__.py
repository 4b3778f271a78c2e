"""Systems of equations, split into cases and solved."""
