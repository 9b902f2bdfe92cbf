"""Replays an archive or a journal in a scratch store, judges what it shows, and masks it for sharing."""

from txset.replay.run import Options, Outcome, replay

__all__ = ["Options", "Outcome", "replay"]
