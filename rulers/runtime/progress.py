"""Progress bars, shown on a terminal only."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(
    description: str, total: float | None, wanted: bool = True
) -> Iterator[Callable[[float], object]]:
    """Yield a function that advances a bar with a time estimate."""
    if not (wanted and sys.stderr.isatty()):
        yield lambda _amount: None
        return
    from tqdm import tqdm

    layout = "{l_bar}{bar}| {elapsed} gone, about {remaining} left" if total else None
    with tqdm(desc=description, total=total, bar_format=layout, leave=False, delay=0.5) as bar:
        yield bar.update
