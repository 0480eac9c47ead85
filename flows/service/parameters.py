"""What a flow run may take from the deployment that it inherits its parameters from."""

from collections.abc import Mapping
from typing import Any
from uuid import UUID

from prefect import get_client
from prefect.runtime import deployment

from ...tasks.errors import UserError
from ...tasks.settings import Settings
from ...tasks.sources.guarding import confined
from .form import from_form

_ADDRESSES = ("input", "authorization", "deliver", "notify", "reports", "reports_url")


def within_its_deployment(settings: Settings, deployment_id: UUID | None = None) -> Settings:
    if not (identity := deployment_id or deployment.get_id()):
        return settings
    with get_client(sync_client=True) as client:
        parameters = client.read_deployment(identity).parameters
    configured = from_form({name: parameters[name] for name in _ADDRESSES if name in parameters})
    if settings.reports != configured.reports and settings.reports_url == configured.reports_url:
        settings = settings.model_copy(update={"reports_url": None})  # it serves another folder
    return confined(settings, configured)


def whom_to_tell(
    parameters: Mapping[str, Any], deployment_id: UUID | None = None
) -> tuple[tuple[str, ...], str]:
    """The addresses and the job, also where another parameter is at fault."""
    job = str(parameters.get("job") or "default")
    try:
        asked = from_form({"notify": parameters.get("notify") or ""})
        return within_its_deployment(asked, deployment_id).notify if asked.notify else (), job
    except UserError:
        return (), job
