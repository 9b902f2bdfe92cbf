"""Read-only answers from a store, for operators."""
