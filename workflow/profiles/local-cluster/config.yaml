# Needs snakemake-executor-plugin-cluster-generic. Jobs take a cluster's way, as scripts, but run on this machine.
# For another scheduler, copy this profile and give its own command, such as `qsub -terse -cwd`.
executor: cluster-generic
# Starts the job's script in the background, and prints its process number as the job's ID.
cluster-generic-submit-cmd: >-
  sh -c 'sh "$0" > /dev/null 2>&1 & echo $!'
cluster-generic-cancel-cmd: kill
jobs: 4
seconds-between-status-checks: 1
