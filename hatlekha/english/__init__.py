"""English, and other words in Latin letters: PP-OCR's recogniser, with a head and a confidence of our own."""
