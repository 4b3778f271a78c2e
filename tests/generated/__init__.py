"""Generated models, and an oracle for them that shares no code with the package."""
