"""Replays archived traffic in a scratch store, and judges it."""
