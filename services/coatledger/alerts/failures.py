"""Why a message did not arrive."""

TIMEOUT_SECONDS = 10


class Undelivered(Exception):
    """The other side did not take this message. It may take others."""


class Unreachable(Undelivered):
    """The other side would take no message now."""
