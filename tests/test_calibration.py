"""The checks of `make calibrate`, at a size for CI."""

import pytest

from calibration.checks import CHECKS, correct

REPLICATES = 500


def name(check):
    return f"{check.group}: {check.name}"


@pytest.mark.parametrize("check", CHECKS, ids=name)
def test_the_method_is_calibrated(check):
    result = check.run(REPLICATES, correct)
    assert result.passed, result.measured


@pytest.mark.parametrize("check", [check for check in CHECKS if check.control], ids=name)
def test_the_check_catches_a_deliberate_fault(check):
    result = check.run(REPLICATES, check.control)
    assert not result.passed, result.measured
