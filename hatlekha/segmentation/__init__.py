"""Rule-based cutters, which split a page or a line into glyphs.

They serve `/page`, the papers' methods and stores of format 1. The line networks need no cuts.
"""
