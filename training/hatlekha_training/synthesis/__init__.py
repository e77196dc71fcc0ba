"""Drawn and distorted images: non-characters, scans, strings and pages."""
