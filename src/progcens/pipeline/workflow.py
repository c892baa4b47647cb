"""Everything that the Snakefile works out before the first job: studies, jobs, paths and source files."""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from progcens.errors import InputError, expected_one_of
from progcens.files import read_csv
from progcens.pipeline.config import RunConfig
from progcens.pipeline.jobs import StudyJobs, plan_jobs
from progcens.resources import PACKAGE, ROOT
from progcens.study.schema import as_list
from progcens.study.study import Study, load_study
from progcens.study.yaml_file import Model, blame, read_yaml, validate

_KERNELS = ("batch.py", "elementary.py", "compiled/*.py", "families/*.py", "kernels/*.py", "designs/*.py")
_STORAGE = ("study/storage.py", "study/streams.py")
_SAMPLES = (*_KERNELS, "inference/likelihood.py", "study/generate.py", "study/scenarios.py", *_STORAGE)
_ESTIMATES = (*_SAMPLES, "inference/*.py", "study/estimat*.py")
_SUMMARIES = ("study/aggregate.py", "study/measures.py", "inference/quantities.py", "inference/numerics.py", "files.py")
# Snakemake does not see edits to an imported package, so each rule has a digest of its source files as a parameter.
SOURCES = {
    "compile": _KERNELS,
    "generate": _SAMPLES,
    "estimate": _ESTIMATES,
    "example": (*_ESTIMATES, *_SUMMARIES, "study/examples.py", "sample.py", "io/*.py"),
    "aggregate": _SUMMARIES,
    "compare": (*_SUMMARIES, "replication/*.py"),
    "render": ("report/**/*.py",),
}


class Workflow:
    def __init__(self, settings: Mapping[str, Any], config_files: Sequence[str | Path] = ()) -> None:
        self.config = _run_config(settings, config_files)
        self.out = Path(self.config.out).as_posix()
        if "{" in self.out or "}" in self.out:
            raise InputError(f"out: Snakemake cannot write to a path with braces; got '{self.out}'")
        self.run = "reduced" if self.config.reduce else "full"
        self.jobs: dict[str, StudyJobs] = {}
        for path in _study_paths(self.config):
            study = load_study(path, self.config.reduce)
            if twin := next((each for name, each in self.jobs.items() if name.lower() == study.name.lower()), None):
                raise InputError(f"{path}: name: '{study.name}' is also the name in {twin.study.path}")
            self.jobs[study.name] = plan_jobs(study, self.config, self.path("work", study.name))
        if self.config.flat and len(self.jobs) != 1:
            raise InputError(f"flat: needs exactly one study, not {len(self.jobs)}")
        self._protect_other_results()

    def path(self, *parts: str) -> str:
        return Path(self.out, *parts).as_posix()

    def study_path(self, name: str, *parts: str) -> str:
        """Where a study's finished files go."""
        return self.path(*parts) if self.config.flat else self.path("studies", name, *parts)

    @property
    def compared(self) -> list[str]:
        """The studies that have printed values."""
        return [name for name, jobs in self.jobs.items() if jobs.study.file.printed]

    @property
    def families(self) -> dict[str, str]:
        """The family behind each job that compiles kernels."""
        return {family_key(jobs.study): jobs.study.family_name for jobs in self.jobs.values()}

    def _protect_other_results(self) -> None:
        if Path(self.out).resolve() == ROOT / "results" / "reference":
            raise InputError("out: results/reference is written only by `make reference`")
        summaries = [*Path(self.out).glob("studies/*/summary.csv"), *Path(self.out).glob("summary.csv")]
        for summary in summaries if self.config.reduce else ():
            if any(row.get("run") == "full" for row in read_csv(summary, limit=1)):
                raise InputError(
                    f"{Path(self.out).resolve()} holds a full run, which this reduced run would overwrite. Choose "
                    "another folder: `--config out=results/quick` with snakemake, or `--out` with progcens"
                )


def family_key(study: Study) -> str:
    if not study.family.source:
        return study.family_name
    return "file-" + hashlib.sha256(study.family_name.encode()).hexdigest()[:8]


def code_digest(rule: str) -> str:
    paths = [path for pattern in SOURCES[rule] for path in sorted(PACKAGE.glob(pattern))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:16]


def as_param(job: Model) -> str:
    """A job as the text that Snakemake compares between runs."""
    return json.dumps(job.model_dump(), default=str)


def minutes(seconds: float) -> int:
    """A time limit for a cluster, with room for a slower node."""
    return 5 + math.ceil(seconds / 10)


def _run_config(settings: Mapping[str, Any], config_files: Sequence[str | Path]) -> RunConfig:
    for path in config_files:  # one by one first, so that an error names its file
        with blame(path):
            validate(RunConfig, read_yaml(Path(path)) or {})
    with blame("--config"):
        return validate(RunConfig, dict(settings))


def _study_paths(config: RunConfig) -> list[Path]:
    bundled = {path.stem: path for path in sorted((ROOT / "config" / "studies").glob("*.y*ml"))}
    if config.studies is None:
        return list(bundled.values())
    for name in as_list(config.studies):
        if name not in bundled and not Path(name).is_file():
            raise InputError(f"studies: '{name}' is not a file; {expected_one_of(name, bundled)}")
    return [bundled.get(name, Path(name)) for name in as_list(config.studies)]
