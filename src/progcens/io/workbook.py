"""From an Excel workbook to rows of cells."""

import warnings
import zipfile
from collections.abc import Iterator
from io import BytesIO
from itertools import islice
from typing import Any

from progcens.errors import InputError, expected_one_of
from progcens.io.layout import HEAD_ROWS, Row
from progcens.io.numbers import as_cell, looks_numeric

MAX_UNPACKED_BYTES = 2**30
_EXCEL_ROWS = 2**20


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def read_sheet(data: bytes, sheet: str | int | None) -> tuple[list[Row], str]:
    """The rows that are not blank, and the name of their sheet."""
    import openpyxl

    try:
        with zipfile.ZipFile(BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"the workbook unpacks to more than {MAX_UNPACKED_BYTES >> 20} MB; save it as CSV")
        # openpyxl warns about styles and extensions, which do not affect values.
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(BytesIO(data), read_only=True, data_only=True)
            chosen = _choose({page.title: page for page in book.worksheets}, sheet)
            return list(_rows(chosen)), chosen.title
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in zipfile, zlib, the XML parser or openpyxl itself
        raise InputError(f"this is not a readable .xlsx workbook ({error}); save the table as CSV or .xlsx") from None


def _choose(pages: dict[str, Any], sheet: str | int | None) -> Any:
    if sheet is not None:
        by_name = {str(position): page for position, page in enumerate(pages.values(), 1)}
        by_name |= {title.casefold(): page for title, page in pages.items()}
        if str(sheet).casefold() not in by_name:
            raise InputError(f"--sheet is '{sheet}': {expected_one_of(sheet, pages)}")
        return by_name[str(sheet).casefold()]
    with_data = [
        title
        for title, page in pages.items()
        if any(looks_numeric(cell) for _, cells in islice(_rows(page), HEAD_ROWS) for cell in cells)
    ]
    if len(with_data) > 1:
        raise InputError(f"several sheets hold numbers ({', '.join(with_data)}); choose one with --sheet")
    return pages[(with_data or list(pages))[0]]


def _rows(page: Any) -> Iterator[Row]:
    page.reset_dimensions()  # some programs record the wrong size, which would cut rows off
    for number, values in enumerate(islice(page.iter_rows(values_only=True), _EXCEL_ROWS), 1):
        cells = [as_cell(value) for value in values]
        if any(cell != "" for cell in cells):
            yield number, cells
