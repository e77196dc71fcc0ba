"""Reading a number: its grammar, its n-best list, its confidence and its result."""
