# Needs snakemake-executor-plugin-slurm. The rules state their threads, memory and time.
executor: slurm
jobs: 100
# Each further attempt asks for more memory and time.
retries: 2
# The seconds that a file may take to show on another node.
latency-wait: 60
keep-going: true
rerun-incomplete: true
# Where the cluster's defaults do not serve:
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
