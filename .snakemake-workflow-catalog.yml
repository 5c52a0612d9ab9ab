usage:
  mandatory-flags:
    desc: >-
      No flag is needed. The Snakefile imports this project's Python package, so first install it where Snakemake runs,
      with `make install` or `conda env create -f environment.yml`.
    flags: ""
  software-stack-deployment:
    conda: true
    singularity: false
    singularity+conda: false
  report: true
