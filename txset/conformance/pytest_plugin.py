"""Collects scenarios."""
