"""Start Snakemake on the shipped workflow, with everything that it writes inside one folder."""

import json
import os
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from progcens.errors import InputError
from progcens.files import write_text
from progcens.pipeline.workflow import Workflow
from progcens.resources import ROOT
from progcens.study.yaml_file import read_yaml


def launch(settings: Mapping[str, Any], out: Path, cores: str, quick: bool, profile: str | None, dry_run: bool) -> int:
    """The exit status of the run."""
    if cores != "all" and not (cores.isdecimal() and int(cores) > 0):
        raise InputError(f"--cores: expected a positive whole number or 'all'; got '{cores}'")
    settings = {**(read_yaml(ROOT / "config" / "quick.yaml") if quick else {}), **settings}
    profile_options = ["--profile", str(_profile_folder(profile))] if profile else []
    out = out.resolve()
    flow = Workflow({**settings, "out": str(out)})
    print(flow.describe_size(), flush=True)
    if dry_run:
        return 0
    flow.claim_folder().release()  # refuse before touching a run in progress; the Snakefile claims it again
    config = out / "work" / "config.json"
    write_text(config, json.dumps({**settings, "out": "."}, ensure_ascii=False))
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(ROOT / "Snakefile"), "--directory", str(out)]
    command += ["--configfile", str(config), "--workflow-profile", str(ROOT / "profiles" / "default")]
    command += [*profile_options, "--cores", cores, "--quiet", "rules", "host"]
    # The rules' scripts start the `python` that they find first.
    search_path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    status = subprocess.run(command, env={**os.environ, "PATH": search_path}, check=False).returncode
    if status == 0:
        print(f"Finished. Open {out / 'report.html'}")
    return status


def _profile_folder(profile: str) -> Path:
    for folder in Path(profile), ROOT / "workflow" / "profiles" / profile, Path.home() / ".config/snakemake" / profile:
        if any(folder.glob("*.yaml")):
            return folder.resolve()
    raise InputError(f"--profile: expected 'slurm', or a folder that holds a Snakemake profile; got '{profile}'")
