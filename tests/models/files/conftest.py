import openpyxl
import pytest


@pytest.fixture
def saved(tmp_path):
    def saved(*rows, name="table.csv"):
        (tmp_path / name).write_text("\n".join(rows) + "\n", "utf-8")
        return tmp_path / name

    return saved


@pytest.fixture
def workbook(tmp_path):
    """From rows by sheet. A cell may be a pair of its value and its number format."""

    def workbook(*rows, merged=(), **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, own in (({"first": rows} if rows else {}) | sheets).items():
            sheet = book.create_sheet(name)
            for number, row in enumerate(own, 1):
                for column, cell in enumerate(row, 1):
                    value, style = cell if isinstance(cell, tuple) else (cell, "General")
                    sheet.cell(number, column, value).number_format = style
        for cells in merged:
            book.worksheets[0].merge_cells(cells)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return workbook
