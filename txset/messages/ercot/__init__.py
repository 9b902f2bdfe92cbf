"""The commands and events of the simulated registration agent."""
