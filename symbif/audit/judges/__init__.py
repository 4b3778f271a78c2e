"""One judge for each form of claim."""
