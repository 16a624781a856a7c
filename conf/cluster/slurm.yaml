# For local/cluster.py. The settings are dask-jobqueue's; for Grid Engine, write `sge` in place of `slurm`,
# and ask for the slots and memory in `job-extra-directives` and `resource-spec` as your site names them.
version: 1
jobqueue:
  slurm:
    cores: 4  # of one batch job
    processes: 1  # featlex's jobs run well as threads
    memory: 8GB
    walltime: "04:00:00"
    # queue: short
    # interface: ib0  # the network on which workers reach this machine; Dask lets in anyone who can
    # job-script-prologue: [module load python]
