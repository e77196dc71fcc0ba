"""Reading isolated characters: one at a time, in batches, or from a page of separate letters."""
