"""From the document model to characters: formulas, line breaks and the three writers."""
