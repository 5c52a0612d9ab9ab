# Snakemake loads this profile by itself. With it, the command that starts a study also resumes one.
rerun-incomplete: true
keep-going: true
nolock: true  # lotstudy holds a lock of its own, which does not outlive kill -9
