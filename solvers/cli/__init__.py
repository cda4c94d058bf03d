"""The `rww` command: options in, text out."""

from .command import main, run

__all__ = ["main", "run"]
