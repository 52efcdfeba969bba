"""Run the command line from a checkout: ``python cli.py ruler 18``."""

from rulers.commands.main import run

if __name__ == "__main__":
    run()
