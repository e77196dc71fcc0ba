"""Lines of writing: find them, see their tokens in the grey pixels, and interpret those."""
