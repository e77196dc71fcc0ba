"""Read a folder, ZIP or manifest of any size into one results file."""
