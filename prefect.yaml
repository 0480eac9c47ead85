# Deployments for a process work pool. From this folder:
#
#   prefect work-pool create prever --type process
#   prefect deploy --all
#   prefect worker start --pool prever
#
# The parameters are the settings of docs/settings.md.
name: prever

# A worker runs each flow in a temporary folder, so paths are made absolute at deployment.
build:
  - prever.flows.service.deploying.project_folder:
      id: project

pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "{{ project.folder }}"

definitions:
  deployment: &deployment
    entrypoint: prever.flows.forecast.forecast
    enforce_parameter_schema: false
    work_pool:
      name: prever
  parameters: &parameters
    input: "{{ project.folder }}/data/us_employment.csv"
    store: "{{ project.folder }}/data/store"
    reports: "{{ project.folder }}/reports"

deployments:
  - <<: *deployment
    name: monthly
    description: The scheduled forecast. Each run is compared with the one before.
    concurrency_limit: 1
    schedules:
      - slug: monthly
        cron: "0 6 1 * *"
        timezone: UTC
    parameters:
      <<: *parameters
      job: monthly
      scheduled: true

  - <<: *deployment
    name: ad-hoc
    description: A forecast on request. It leaves the scheduled job's history alone.
    parameters:
      <<: *parameters
      job: ad-hoc
