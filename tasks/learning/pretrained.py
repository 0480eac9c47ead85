"""Finds and loads the pretrained model, and says what to do when that fails."""

import hashlib
from dataclasses import dataclass
from importlib import import_module, metadata, util
from pathlib import Path

from ...models.interface import ModelError
from ...models.learning.pretrained import Chronos
from ..batch.folders import Slot
from ..errors import UserError

VERSIONS = Slot[dict[str, str]]("pretrained")
"""What the manifest records of it."""

_PACKAGES = {"chronos": "chronos-forecasting", "torch": "torch"}


@dataclass(frozen=True)
class Pretrained:
    """A folder's `revision` is a hash of its files."""

    name: str
    revision: str
    is_folder: bool

    @property
    def versions(self) -> dict[str, str]:
        libraries = {package: metadata.version(package) for package in _PACKAGES.values()}
        return {"pretrained": f"{self.name}@{self.revision}", **libraries}

    def load(self) -> Chronos:
        try:
            return Chronos.load(self.name, None if self.is_folder else self.revision)
        except (OSError, ValueError, AssertionError, ModelError) as error:
            reason = str(error).partition("\n")[0].rstrip(".")
            raise UserError(
                f"The pretrained model {self.name!r} cannot be loaded: {reason}."
            ) from None


def find_pretrained(name: str) -> Pretrained:
    """Quick enough to come before any forecasting: at most one small file is fetched."""
    if not all(map(util.find_spec, _PACKAGES)):
        raise UserError(
            "The pretrained model needs PyTorch and Chronos. Install them with "
            "`uv sync --extra pretrained`, or `pip install '.[pretrained]'`, in Prever's folder."
        )
    folder = Path(name).expanduser()
    if folder.is_dir():
        if not (folder / "config.json").is_file():
            raise UserError(f"The folder {name!r} holds no model: it has no config.json.")
        digest = hashlib.sha256()
        for path in sorted([folder / "config.json", *folder.glob("*.safetensors")]):
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        return Pretrained(str(folder), digest.hexdigest()[:16], True)
    try:
        config = import_module("huggingface_hub").hf_hub_download(name, "config.json")
    except Exception as error:  # the hub's client raises its own, its HTTP library's and OSError
        raise UserError(
            f"The pretrained model {name!r} is not a folder, and could not be fetched from Hugging "
            f"Face ({type(error).__name__}). Check the name and the network, or download it "
            "elsewhere and give its folder as --pretrained-model."
        ) from None
    return Pretrained(name, Path(config).parent.name, False)
