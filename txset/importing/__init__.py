"""Loads commands from CSV files and workbooks."""

from txset.importing.columns import Column, Kind, find_kind
from txset.importing.importer import import_files
from txset.importing.outcome import Options, Outcome, Problem

__all__ = ["Column", "Kind", "Options", "Outcome", "Problem", "find_kind", "import_files"]
