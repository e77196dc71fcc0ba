"""Bangla words, lines and pages, from what a line network sees."""
