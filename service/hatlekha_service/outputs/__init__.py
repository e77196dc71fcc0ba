"""The files that results are handed on in."""
