# Snakemake applies this profile to every run of the workflow.

# The folder has a lock of its own, which a killed run cannot leave behind.
nolock: true
rerun-incomplete: true
keep-going: true
# Tickets hold the settings, checksums and code that a job depends on. The other triggers would
# rerun a campaign only because the installation moved.
rerun-triggers: [mtime]
scheduler: greedy
