"""The compiled loop that advances several orbits at once."""
