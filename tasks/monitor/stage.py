"""The monitor stage."""

from pathlib import Path


def monitor(
    batches: list[Path], store: Path, job: str, output: Path, scheduled: bool, input_hash: str
) -> None:
    """Write `alerts` and `monitoring` into `output`, to be published like one more batch."""
    output.mkdir(parents=True, exist_ok=True)
