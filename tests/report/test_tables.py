from math import inf, nan

import pytest
from report.rows import cell, measure, write_results

from progcens.files import read_csv
from progcens.report import numbers
from progcens.report.document import write_table
from progcens.report.names import Names
from progcens.report.results import StudyResults
from progcens.report.summary_tables import summary_table
from progcens.report.verdict_tables import scorecard, verdict_table

CELLS = [
    cell("n=30", "mle", "mean", "1.70", 3.512, "explained", 0.04, variant_value=1.648),
    cell("n=30", "mle", "mse", "0.50", inf, "undefined"),
    cell("n=30", "bayes", "mean", "2.001", 2.00123, "match"),
    cell("n=30", "bayes", "mse", "", 0.25, "unreadable"),
]


def texts(table):
    return [[text.replace("\xa0", " ") for text in row] for row in table.rows]


@pytest.fixture
def cells(tmp_path):
    return StudyResults(*write_results(tmp_path, cells=CELLS)).cells


def test_printed_and_recomputed_values_stand_together_with_a_letter_for_the_verdict(cells):
    assert texts(verdict_table("t", "", cells, Names())) == [
        ["30", "Mean", "printed", "1.70", "2.001"],
        ["", "", "ours", "E 3.51(4)", "M 2.001"],
        ["", "", "variant", "1.65", ""],
        ["", "MSE", "printed", "0.50", "lost"],
        ["", "", "ours", "U ∞", "? 0.250"],
    ]


def test_a_layout_moves_keys_across_the_page(cells):
    table = verdict_table("t", "", cells, Names({"mle": "ML"}), columns=["estimator", "statistic"])
    assert table.flat_header[2:] == ["ML Mean", "ML MSE", "bayes Mean", "bayes MSE"]
    assert texts(table)[0] == ["30", "printed", "1.70", "0.50", "2.001", "lost"]


def test_a_value_printed_twice_is_shown_twice(tmp_path):
    twice = StudyResults(*write_results(tmp_path, cells=[CELLS[2], CELLS[2] | {"printed": "2.5"}])).cells
    assert [row[-1] for row in verdict_table("t", "", twice, Names()).rows if "printed" in row] == ["2.001", "2.5"]


def test_the_csv_file_has_one_unrounded_value_a_field(cells, tmp_path):
    write_table(verdict_table("t", "", cells, Names()), tmp_path / "t.1")
    found = [row["mle scale"] for row in read_csv(tmp_path / "t.1.csv")]
    assert found[:5] == ["1.70", "3.512", "0.04", "explained", "1.648"]


def test_the_scorecard_adds_up(cells):
    assert scorecard("t", "", ["Method"], cells.by("estimator")).rows[-1][1:] == ["4", "1", "1", "0", "1", "1", "25%"]


def test_a_summary_marks_dominated_and_partial_means(tmp_path):
    rows = [measure("mse", 5.0, top_share=0.9), measure("mse", 0.5, "last", replicates_used=60, top_share=0.1)]
    table = summary_table("t", "", StudyResults(*write_results(tmp_path, rows)).summary, Names())
    assert table.rows == [["30", "20", "first", "5.000 (0.012)†"], ["", "", "last", "0.500 (0.012)‡"]]
    assert "†" in table.note and "‡" in table.note and "∞" not in table.note


@pytest.mark.parametrize(
    ("value", "error", "long", "short"),
    [
        (0.3214, 0.0042, "0.3214 (0.0042)", "0.321(4)"),
        (0.5, 0.096, "0.500 (0.096)", "0.5(1)"),
        (706841, 404897, "706,841 (404,897)", "7(4)e5"),
        (2.0, inf, "2.00 (∞)", "2.00(∞)"),
        (inf, nan, "∞", "∞"),
        (nan, nan, numbers.MISSING, numbers.MISSING),
    ],
)
def test_numbers_show_the_digits_that_their_error_allows(value, error, long, short):
    assert (numbers.with_error(value, error), numbers.with_short_error(value, error)) == (long, short)
