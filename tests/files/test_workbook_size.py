import openpyxl
import pytest
from openpyxl.styles import Font

from dgplan.errors import InputError
from dgplan.files import cells, workbook_size


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("second")):
        for _ in range(300):
            sheet.append([1, 2])
    return book


def read(book, folder, **options):
    book.save(folder / "book.xlsx")
    return cells.read_sheets(folder / "book.xlsx", **options)


def test_the_rows_of_all_the_sheets_that_are_read_count(book, tmp_path, monkeypatch):
    monkeypatch.setattr(cells, "MAX_ROWS", 500)
    assert len(read(book, tmp_path, sheet="second")[0].rows) == 300
    with pytest.raises(InputError, match="more than 500 rows"):
        read(book, tmp_path)


def test_the_unpacked_bytes_count(book, tmp_path, monkeypatch):
    read(book, tmp_path)
    monkeypatch.setattr(workbook_size, "MAX_BYTES", (tmp_path / "book.xlsx").stat().st_size)
    with pytest.raises(InputError, match="once unpacked"):
        read(book, tmp_path)


def test_a_far_value_is_refused_and_far_formatting_is_not(book, tmp_path):
    book.active["XFD4000"].font = Font(bold=True)
    assert len(read(book, tmp_path)[0].rows) == 300
    book.active["XFD4000"] = 1
    with pytest.raises(InputError, match=f"span {16384 * 4000:,} cells"):
        read(book, tmp_path)
