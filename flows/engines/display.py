"""How a run shows that it is moving."""

import sys


class Display:
    """Whoever watches a run."""

    def show(self, stage: str, fraction: float | None = None) -> None:
        """`fraction` is the share of the batches' work that is done, once that has begun."""

    def notice(self, text: str) -> None:
        print(text, file=sys.stderr)
