"""Generates a seeded market as an archive."""

from txset.simulation.generator import Generated, generate
from txset.simulation.plan import FAULTS, Plan

__all__ = ["FAULTS", "Generated", "Plan", "generate"]
