"""Deciding conditions: a witness where one can hold, a proof where it cannot, its shortest form."""
