"""How a long calculation reports to a progress bar that it knows nothing about."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the share of the work done (0 to 1) and a few words on the current step."""


def silent(share_done: float, step: str) -> None:
    """The progress callback for callers that show nothing."""
