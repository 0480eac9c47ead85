"""`prever init`."""

from pathlib import Path

from ...tasks.errors import UserError
from ...tasks.settings import ReadOptions
from .options import settings_flags
from .terminal import say


@settings_flags(ReadOptions)
def init(input: Path, /, *, output: Path = Path("prever.toml"), settings: ReadOptions) -> None:
    """Write a commented config file for an input, with the reader's guesses pinned.

    Parameters
    ----------
    input
        A file or a folder.
    output
        The config file, which must not exist yet.
    """
    from ...tasks.commands.init import config_for

    text = config_for(input, settings, output.absolute().parent)
    try:
        with output.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise UserError(
            f"Cannot write {output}: {error.strerror}. Name another --output."
        ) from None
    say(f"Wrote {output}. Check it with `prever check {input} --config {output}`.")
