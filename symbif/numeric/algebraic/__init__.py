"""The exact route: elimination, and algebraic numbers."""
