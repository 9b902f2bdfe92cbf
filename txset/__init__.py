"""The Texas retail electricity market's transaction processor."""
