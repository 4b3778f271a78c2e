"""Real numbers with decidable signs, real roots, and where a polynomial's roots lie."""
