"""`python -m calibration [REPLICATES]` prints the table in docs/calibration.md, and fails if a check does."""

import sys
from concurrent.futures import ProcessPoolExecutor

from calibration.checks import CHECKS, correct


def row(index: int, replicates: int) -> tuple[str, bool]:
    check = CHECKS[index]
    result = check.run(replicates, correct)
    control = check.control and check.run(replicates, check.control)
    outcome = f"{'PASSES' if control.passed else 'fails'}: {control.measured}" if control else ""
    cells = [check.group, check.name, result.measured, "yes" if result.passed else "NO", outcome]
    return f"| {' | '.join(cells)} |", result.passed and not (control and control.passed)


def main(replicates: int = 10_000) -> int:
    groups = list(dict.fromkeys(check.group for check in CHECKS))
    order = sorted(range(len(CHECKS)), key=lambda index: groups.index(CHECKS[index].group))
    print("| Check | Case | Measured | Passes | Negative control |\n| --- | --- | --- | --- | --- |")
    failures = 0
    with ProcessPoolExecutor() as pool:
        for text, good in pool.map(row, order, [replicates] * len(order)):
            print(text, flush=True)
            failures += not good
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
