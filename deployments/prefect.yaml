# The two deployments, for a Prefect work pool in place of `plantplan serve`. See docs/operations.md.
#
#   export PLANT=/srv/plantplan/plant STORE=/srv/plantplan/store
#   prefect work-pool create plantplan --type process
#   prefect --no-prompt deploy --all --prefect-file deployments/prefect.yaml
#   prefect worker start --pool plantplan --limit 1
#
# The worker runs in an environment where plantplan is installed, and must see both folders.

name: plantplan
pull: []

deployments:
  - name: plant
    entrypoint: flows.unattended.nightly
    schedules:
      - cron: "0 2 * * *"
        timezone: UTC
    parameters: &parameters
      plant: "{{ $PLANT }}"
      flags:
        store: "{{ $STORE }}"
    work_pool: &pool
      name: plantplan
      job_variables:
        env:
          PREFECT_LOGGING_EXTRA_LOGGERS: plantplan

  - name: plant
    entrypoint: flows.unattended.replan
    triggers:
      - expect: [plantplan.demand.changed]
        match:
          prefect.resource.id: plantplan.plant.plant
    parameters: *parameters
    work_pool: *pool
