"""Reading a postal code, from a crop of it or from a whole address."""
