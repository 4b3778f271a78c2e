"""Maps and flows: how they are declared, loaded, differentiated and written."""
