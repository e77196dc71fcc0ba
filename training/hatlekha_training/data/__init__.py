"""Labelled images: formats, known sets, splits and downloads."""
