"""The business processes, a package for each market role."""
