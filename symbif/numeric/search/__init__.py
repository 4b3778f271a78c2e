"""Fixed points by interval search, with the proof that a box holds no others."""
