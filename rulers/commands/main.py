"""Choosing the command, and turning its end into an exit code."""

import contextlib
import gc
import io
import logging
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import NoReturn

from rulers.commands.spelling import ShellFormatter
from rulers.designs.errors import InputError
from rulers.runtime.overwriting import sparing_inputs
from rulers.runtime.stopping import ignore_signals, interrupt_on_signals
from rulers.version import __version__

# Only the module of the command that runs is imported, to keep start-up short.
COMMANDS = {
    "ruler": ("rulers.commands.design.ruler", "the fewest cosets that identify the spectrum"),
    "pattern": ("rulers.commands.design.pattern", "M cosets with the least variance"),
    "tradeoff": ("rulers.commands.design.tradeoff", "variance against the number of cosets"),
    "schedule": ("rulers.commands.design.schedule", "slots in which all pairs of cosets meet"),
    "linear": ("rulers.commands.design.linear", "an antenna array on a line"),
    "planar": ("rulers.commands.design.planar", "an antenna array on a rectangle"),
    "plan": ("rulers.commands.design.plan", "from a bandwidth and a converter rate to a sampler"),
    "check": ("rulers.commands.design.check", "identifiability and variance of your own design"),
    "compare": ("rulers.commands.design.compare", "designs and named arrays side by side"),
    "catalog": ("rulers.commands.catalog.show", "look up, verify and extend the stored designs"),
    "estimate": ("rulers.commands.signal.estimate", "the power spectrum, from the kept samples"),
    "calibrate": ("rulers.commands.signal.calibrate", "the gain and delay of each converter"),
    "directions": ("rulers.commands.signal.directions", "directions of arrival at an array"),
    "simulate": ("rulers.commands.signal.simulate", "Monte Carlo scenarios, such as the paper's"),
    "completion": ("rulers.commands.completion", "tab completion for bash, zsh or fish"),
}
BAD_INPUT, INTERNAL_ERROR, INTERRUPTED, CLOSED_PIPE = 2, 70, 130, 141


@contextlib.contextmanager
def _without_collections() -> Iterator[None]:
    """For imports, which make many objects and little garbage."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _dispatch(arguments: Sequence[str]) -> int:
    from rulers.commands.parser import Parser, choose

    parser = Parser(
        "rulers",
        "Design sampling patterns that keep M of every N samples and still identify the power "
        "spectrum.",
        ["rulers ruler 18", "rulers pattern 18 8", "rulers check 18 0,1,4,7,9"],
    )
    parser.add_argument("--version", action="version", version=f"rulers {__version__}")
    name = choose(parser, {name: row[1] for name, row in COMMANDS.items()}, arguments)
    with _without_collections():
        command = import_module(COMMANDS[name][0]).main
    return int(
        command(arguments[1:], _dispatch) if name == "completion" else command(arguments[1:])
    )


def _run_or_help(arguments: Sequence[str]) -> int:
    # Imported here, so that Ctrl-C while numpy loads ends quietly too.
    with _without_collections():
        from rulers.commands.parser import HelpAsked

    try:
        return _dispatch(arguments)
    except HelpAsked as asked:
        sys.stdout.write(asked.parser.format_help())
        return 0


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    logger, handler = logging.getLogger("rulers"), logging.StreamHandler()
    handler.setFormatter(ShellFormatter())
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with sparing_inputs():
            code = _run_or_help(sys.argv[1:] if arguments is None else arguments)
        sys.stdout.flush()
        return code
    except SystemExit as ended:
        return int(ended.code or 0)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        return CLOSED_PIPE
    except (InputError, OSError) as error:
        logger.error(f"error: {error}")
        return BAD_INPUT
    except MemoryError:
        logger.error("error: there is not enough memory for this input")
        return BAD_INPUT
    except Exception as error:
        # Python's own exit code, 1, would mean "infeasible".
        logger.error(
            f"internal error: {type(error).__name__}: {error}; please report it, with what "
            "RULERS_DEBUG=1 prints",
            exc_info=bool(os.environ.get("RULERS_DEBUG")),
        )
        return INTERNAL_ERROR
    finally:
        logger.removeHandler(handler)


def run() -> NoReturn:
    """The entry point of the `rulers` program."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    received = interrupt_on_signals()
    code = main()
    ignore_signals()
    if received and code == INTERRUPTED:
        code = 128 + received[0]
    if threading.active_count() > 1 or received or code == CLOSED_PIPE:
        # A thread left in compiled code can crash an orderly shutdown, and so can a closed pipe.
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(OSError):
                stream.flush()
        os._exit(code)
    gc.freeze()  # the collections at shutdown would take a tenth of a look-up's time
    sys.exit(code)
