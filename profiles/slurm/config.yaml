# `gcops run ... -- --profile slurm`. To adapt it, copy this folder and name the copy instead.
executor: slurm
jobs: 200
# The most cores that one submission asks for.
cores: 4
# Each new attempt multiplies a job's memory and time by its number.
retries: 2
latency-wait: 60
# Up to this many small samples share a submission.
group-components:
  - small_samples=40

# default-resources:
#   slurm_account: my_lab
#   slurm_partition: short
