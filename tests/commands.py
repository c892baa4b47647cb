"""Run the `progcens` command in this process."""

import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest.mock import patch

from progcens.cli.main import main


class Ran(NamedTuple):
    status: int
    out: str
    err: str


def progcens_command(*arguments):
    out, err, status = io.StringIO(), io.StringIO(), 0
    with patch.object(sys, "argv", ["progcens", *map(str, arguments)]), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as stop:
            status = stop.code or 0
    return Ran(status, out.getvalue(), err.getvalue())
