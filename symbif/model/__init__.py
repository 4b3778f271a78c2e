"""Maps and flows: how they are declared, read and differentiated."""
