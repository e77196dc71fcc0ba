"""Fit a recipe, export it, calibrate it and write it to a store."""
