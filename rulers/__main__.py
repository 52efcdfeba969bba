"""Run the command line as ``python -m rulers``."""

from rulers.commands.main import run

if __name__ == "__main__":
    run()
