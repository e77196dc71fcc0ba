"""One character's image: find its ink, isolate it from print, and normalise it for a classifier."""
