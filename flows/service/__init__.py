"""The Prefect server, the deployments, their form, and the events of a run."""
