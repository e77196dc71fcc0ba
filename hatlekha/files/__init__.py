"""Input files: bytes to a grey picture, PDF pages, ZIP archives and tables."""
