"""Generates a seeded market as an archive."""
