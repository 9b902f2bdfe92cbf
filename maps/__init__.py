"""The X12 and TX SET maps, as package data."""
