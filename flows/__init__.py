"""What runs and when."""

from .environment import choose_kernel_cache
from .notebook import run

# Every way in passes here before any kernel is defined.
choose_kernel_cache()

__all__ = ["run"]
