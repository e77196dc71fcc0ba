"""From bytes to clean ink: decode, find the ink, deskew, segment and normalise."""
