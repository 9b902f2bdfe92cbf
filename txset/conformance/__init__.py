"""Scenarios: run the engine on a virtual clock and compare what it does with what is expected."""

SUFFIXES = (".scenario.yaml", ".scenario.yml")
