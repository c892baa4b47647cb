from itertools import pairwise

import numpy as np
import pytest

import progcens


@pytest.mark.parametrize(("first", "last"), [(2, 6), (0.19, 6.5), (1300, 85_000), (0.19, 65), (1e-3, 1e4)])
def test_the_time_axis_has_labels_that_do_not_overlap(first, last):
    figure = progcens.fit(progcens.Sample.from_scheme(np.geomspace(first, last, 8), "0*8"), "weibull").plot()
    figure.draw_without_rendering()
    axes = figure.axes[0]
    low, high = axes.get_xlim()
    labels = [each for each in axes.get_xticklabels(which="both") if each.get_text()]
    shown = [each.get_window_extent() for each in labels if low <= each.get_position()[0] <= high]
    assert len(shown) >= 2
    assert all(left.x1 < right.x0 for left, right in pairwise(sorted(shown, key=lambda box: box.x0)))
