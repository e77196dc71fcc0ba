"""Reading a whole form: align the page to a template's reference, read each field by its kind, and check the sums."""
