"""The commands and events of the wires company's back office, a module for each process."""
