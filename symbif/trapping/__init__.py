"""Ultimate bounds, and the proof of global stability."""
