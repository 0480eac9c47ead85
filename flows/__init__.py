"""What runs and when."""

from .engines.environment import choose_kernel_cache, drop_stale_kernels
from .notebook import run

# Every way in passes here before any kernel is defined.
choose_kernel_cache()
drop_stale_kernels()

__all__ = ["run"]
