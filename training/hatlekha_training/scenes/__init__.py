"""Scenes of writing on real-looking paper. A new kind of paper is a new layer here, never a rule in serving code."""
