"""Reading a whole form: align a page to its template's reference, and cut out its fields."""
