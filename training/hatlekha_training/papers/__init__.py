"""Each paper's own protocol, run as printed and as improved."""
