"""Branches of fixed points and cycles: seeding, following, and refining what happens on them."""
