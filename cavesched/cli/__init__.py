"""The command line. Heavy libraries are imported only by the commands that need them."""

from cavesched.cli.commands import main

__all__ = ["main"]
