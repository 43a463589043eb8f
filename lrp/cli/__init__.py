"""The `lrp` command, with a file for each subcommand."""

from lrp.cli.parser import main

__all__ = ["main"]
