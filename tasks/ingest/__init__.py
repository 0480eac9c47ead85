"""Reading files as people save them."""

from .panel import Panel
from .reader import read_panel

__all__ = ["Panel", "read_panel"]
