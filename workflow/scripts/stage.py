"""Every rule's script: the work itself is in the package, where it is typed and tested."""

from progcens.pipeline.stages import run

run(snakemake)
