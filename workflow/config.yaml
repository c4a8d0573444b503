# The defaults. Put what differs into a file of your own, and give it with --configfile.
# Relative paths count from the folder that Snakemake works in.

# A sample sheet, as `rnastore ingest --samples` takes it. Without one, the simulated demo runs.
samples:
# FASTA; optional where all samples are alignments.
genome:
# GFF3, GTF or BED; optional.
annotation:

# Jobs for each sample.
shards: 1
# Threads for each job.
threads: 2
# Further options of `rnastore ingest`, such as "--protocol paris".
options: ""

outdir: results
# Where the genome's index is kept. All nodes must see it. By default, `index` in outdir.
index_cache:
# The program. By default, rnastore on the PATH, else one that cargo has built in this checkout.
rnastore:
