"""Formulas and statements as people type them, read into SymPy."""
