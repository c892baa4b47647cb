import datetime

import openpyxl
import pytest

from progcens.errors import InputError
from progcens.sample import Sample

TABLE = [["Time (h)", "Event"], [1.234, True], ["2,5", False], [7, True]]
EXPECTED = Sample([1.234, 2.5, 7], [1, 0, 1], [0, 1, 0])


@pytest.fixture
def save(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            page = book.create_sheet(title)
            for row in rows:
                page.append(row)
        book.save(tmp_path / "test.xlsx")
        return tmp_path / "test.xlsx"

    return save


def test_the_only_sheet_with_numbers_is_read_wherever_its_table_starts(save):
    shifted = [["Rig 4"], [], *([None, *row] for row in TABLE)]
    shifted[-1] += [None, "check this"]
    sample = Sample.from_file(save(About=[["Read me"]], Data=shifted))
    assert sample == EXPECTED
    assert "ignored column 5" in sample.notes


def test_several_sheets_need_a_choice(save):
    path = save(Old=[["time"], [1]], New=TABLE)
    with pytest.raises(InputError, match=r"\(Old, New\).*--sheet"):
        Sample.from_file(path)
    with pytest.raises(InputError, match="expected one of Sheet, Old, New"):
        Sample.from_file(path, sheet="Newest")
    assert Sample.from_file(path, sheet="new") == Sample.from_file(path, sheet=3) == EXPECTED


@pytest.mark.parametrize(("cell", "cause"), [(datetime.date(2020, 1, 2), "not a number"), ("=1+1", "missing")])
def test_dates_and_uncalculated_formulas_are_refused(save, cell, cause):
    with pytest.raises(InputError, match=f"sheet 'Data': row 5.*{cause}"):
        Sample.from_file(save(Data=[*TABLE, [cell, True]]))


def test_a_truncated_workbook_is_refused(save):
    path = save(Data=TABLE)
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="not a readable"):
        Sample.from_file(path)
