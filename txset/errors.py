"""The base of every error that txset raises on purpose."""


class TxsetError(Exception):
    """Something the user can put right. The text names the place and the cause."""


def printable(text: str) -> str:
    """The text with control characters spelled out, so it cannot drive a terminal or forge a log line."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
