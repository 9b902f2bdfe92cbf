"""The commands and events of the retailer's back office, a module for each process."""
