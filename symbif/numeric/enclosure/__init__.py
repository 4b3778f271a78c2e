"""Rigorous enclosures: intervals, and the proof that a box holds these roots and no others."""
