"""The base of every error that txset raises on purpose."""


class TxsetError(Exception):
    """Something the user can put right. The text names the place and the cause."""
