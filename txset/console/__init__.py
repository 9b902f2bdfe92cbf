"""The operator's console: read-only pages over a store. It needs the extra `console`."""
