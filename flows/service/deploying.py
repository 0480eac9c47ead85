"""A step of `prefect.yaml`."""

import os


def project_folder() -> dict[str, str]:
    """Where `prefect deploy` was run, on any system."""
    return {"folder": os.getcwd()}
