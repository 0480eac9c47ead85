"""Settings of how results reach people."""

import re

from pydantic import field_validator

from .base import Addresses, Options, setting


class DeliveryOptions(Options):
    deliver: Addresses = setting(
        (), "Deliver to", "A folder, a storage URL or a database URL that gets `final`. May repeat."
    )
    notify: Addresses = setting(
        (), "Notify", "An Apprise URL that is told of the run or its failure. May repeat."
    )
    reports_url: str | None = setting(
        None, "Address of the reports", "Where a web server publishes the reports folder."
    )

    @field_validator("reports_url")
    @classmethod
    def _web_address(cls, url: str | None) -> str | None:
        if url and not re.fullmatch(r"https?://[^\s()<>@?#]+", url):
            raise ValueError("give an address such as https://intranet.example/forecasts")
        return url and url.rstrip("/")

    def link(self, name: str) -> str | None:
        """The address of a file of the reports folder."""
        return self.reports_url and f"{self.reports_url}/{name}"
