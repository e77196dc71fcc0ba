"""Tables with no template: find their grids, and read their cells together."""
