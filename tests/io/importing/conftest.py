import openpyxl
import pytest

from scheloc_cp import InputError, import_instance
from scheloc_cp.commands.output import as_flag
from scheloc_cp.messages import worded

POINTS = "id,x,y,demand\nP1,0,0,10\nP2,30,40,20\nP3,60,0,5\n"
DEPOTS = "id,x,y,loading rate\nD1,0,0,20\nD2,30,0,10\n"
TABLES = ("points", "depots", "travel", "roads", "nodes", "scenarios", "needs", "damage")
TABLES += ("fleet", "goods", "stock")


class Importer:
    """Imports tables given as text or bytes, with small defaults, and keeps what the terminal would say."""

    def __init__(self, folder):
        self.folder, self.notes, self.warnings = folder, [], []

    def __call__(self, **arguments):
        arguments = {"points": POINTS, "depots": DEPOTS, "max_open": 1} | arguments
        for table in TABLES:
            if isinstance(content := arguments.get(table), str | bytes):
                arguments[table] = self.folder / f"{table}.csv"
                arguments[table].write_bytes(content.encode() if isinstance(content, str) else content)
        return import_instance(**arguments, note=self.notes.append, warn=self.warn)

    def warn(self, text):
        self.warnings.append(worded(text, as_flag))

    def refusal(self, **arguments):
        with pytest.raises(InputError) as caught:
            self(**arguments)
        return worded(caught.value, as_flag)

    def warned(self, words):
        return any(words in warning for warning in self.warnings)


@pytest.fixture
def imports(tmp_path):
    return Importer(tmp_path)


@pytest.fixture
def xlsx(tmp_path):
    """Saves sheets of rows. `formats` and `merges` apply to each."""

    def save(formats=(), merges=(), **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
            for cell in formats:
                sheet[cell].number_format = formats[cell]
            for cells in merges:
                sheet.merge_cells(cells)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save
