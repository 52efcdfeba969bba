"""Run the command line from a checkout: ``python cli.py ruler 18``."""

import os
import sys
from pathlib import Path

if __name__ == "__main__":
    # `make` installs the dependencies here; use them unless another environment is active.
    python = Path(__file__).resolve().parent / ".venv" / "bin" / "python"
    if sys.prefix == sys.base_prefix and python.exists():
        os.execv(python, [str(python), *sys.argv])

    from rulers.commands.main import run

    run()
