"""A clock that stands still while kernels compile, so that time limits measure search."""

import logging
import threading
import time

_lock = threading.Lock()
_depth = 0
_paused_at = 0.0
_paused_total = 0.0


def now() -> float:
    """Seconds on a monotonic clock, less the time spent compiling."""
    with _lock:
        return (_paused_at if _depth else time.monotonic()) - _paused_total


def compilation_started() -> None:
    """Stop the clock. Calls nest."""
    global _depth, _paused_at
    with _lock:
        if _depth == 0:
            if not _paused_at:
                logging.getLogger("rulers").info(
                    "compiling the search; this is cached, and not counted in the time limit"
                )
            _paused_at = time.monotonic()
        _depth += 1


def compilation_ended() -> None:
    """Start the clock again."""
    global _depth, _paused_total
    with _lock:
        _depth -= 1
        if _depth == 0:
            _paused_total += time.monotonic() - _paused_at
