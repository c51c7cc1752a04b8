"""Numbers of things in messages."""


def counted(count: int, noun: str) -> str:
    """Return ``1 trial`` or ``2 trials``."""
    return f"{count} {noun}{'s' * (int(count) != 1)}"
