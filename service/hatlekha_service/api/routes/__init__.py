"""What each address takes and answers."""
