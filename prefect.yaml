# Deployments for a Prefect server with a process worker: see docs/reference/deployment.md.
#
#   export STOCKWRIGHT_WORKSPACE=/srv/shop      # an absolute path on the worker's machine
#   export STOCKWRIGHT_TIMEZONE=Europe/Berlin
#   prefect --no-prompt deploy --all
name: stockwright
prefect-version: 3.9.0

# The worker runs the installed package, so there is no code to build, push or fetch.
build: null
push: null
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "{{ $STOCKWRIGHT_WORKSPACE }}"

definitions:
  pool: &pool
    name: stockwright
    job_variables:
      env: # the cores go to batches, as on the command line
        OMP_NUM_THREADS: "1"
        OPENBLAS_NUM_THREADS: "1"
        MKL_NUM_THREADS: "1"
  workspace: &workspace
    workspace: "{{ $STOCKWRIGHT_WORKSPACE }}"

deployments:
  - name: nightly
    description: Takes in the inbox, plans and publishes, every night at 02:00.
    entrypoint: stockwright.flows.on_workspace.nightly
    parameters: *workspace
    work_pool: *pool
    schedules:
      - cron: "0 2 * * *"
        timezone: "{{ $STOCKWRIGHT_TIMEZONE }}"

  - name: weekly
    description: Backtests the workspace's history, every Sunday at 04:00.
    entrypoint: stockwright.flows.on_workspace.backtest_history
    parameters: *workspace
    work_pool: *pool
    schedules:
      - cron: "0 4 * * 0"
        timezone: "{{ $STOCKWRIGHT_TIMEZONE }}"

  - name: manual
    description: The nightly run, on request. Give as_of to backfill, or force to pass a gate.
    entrypoint: stockwright.flows.on_workspace.nightly
    parameters: *workspace
    work_pool: *pool

  - name: manual
    description: Approves the current plan's firm orders, or those of some suppliers.
    entrypoint: stockwright.flows.on_book.approve
    parameters: *workspace
    work_pool: *pool

  - name: manual
    description: Receives the orders named, or all that are due.
    entrypoint: stockwright.flows.on_book.receive
    parameters: *workspace
    work_pool: *pool

  - name: manual
    description: Plans from any sales files, into any folder.
    entrypoint: stockwright.flows.on_files.plan
    work_pool: *pool

  - name: manual
    description: Backtests any sales files, into any folder.
    entrypoint: stockwright.flows.on_files.backtest
    work_pool: *pool
