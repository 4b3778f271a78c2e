"""Signs and conditions: what is assumed, and what follows from it."""
