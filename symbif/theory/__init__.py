"""The textbook, written once for the elements of any ring."""
