"""Tables: what each file holds, and the planner's corrections, as arguments of `import_instance`."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import msgspec

from scheloc_cp import InputError
from scheloc_cp.messages import Setting
from scheloc_cp.web.uploads import SHAPEFILE_PARTS
from scheloc_cp.web.words import JOINED, ROLES, SETTINGS, TABLE_SETTINGS, TABLES, number

UNSORTED, UNUSED, PART, WORKBOOK = "unsorted", "unused", "part", "workbook"
_NUMBERS = ("speed_kmh", "household_size")


class Inputs(msgspec.Struct, omit_defaults=True):
    """`roles` is by file name. `corrections` is by table, then by argument, then by the argument's key.

    `guessed` names the files whose role the planner did not choose.
    No text from the browser becomes a path: files are those in `roles`, and the arguments are listed.
    """

    roles: dict[str, str] = {}
    settings: dict[str, str] = {}
    corrections: dict[str, dict[str, dict[str, str]]] = {}
    guessed: set[str] = set()
    is_demo: bool = False

    def add(self, path: Path) -> None:
        """A file that is dropped again keeps its role and its corrections."""
        if self.roles.get(path.name, UNUSED) == UNUSED:
            self.guessed.discard(path.name)
            self.roles[path.name] = PART if path.suffix.lower() in SHAPEFILE_PARTS else UNSORTED
        if path.suffix.lower() == ".json" and b"scheloc-instance" in path.read_bytes().replace(b"\0", b""):
            self.assign(path.name, "instance")

    def remove(self, name: str) -> None:
        self.assign(name, UNUSED)
        del self.roles[name]

    def assign(self, name: str, role: str) -> None:
        """The file that had the role gets this one's in exchange."""
        if name not in self.roles or role not in ROLES:
            raise InputError("that file is no longer here")
        earlier = self.roles[name]
        holder = None if role in (UNUSED, *JOINED) else self.holder(role)
        if holder:
            self.roles[holder] = earlier if earlier in TABLES else UNUSED
        self.roles[name] = role
        self.guessed -= {name, holder}
        for changed in {earlier, role} if earlier != role else ():
            for table in TABLES if changed == WORKBOOK else [changed]:
                if table == changed or not self.holder(table):
                    self.corrections.pop(table, None)

    def assign_sheet(self, name: str, sheet: str, table: str, taken: Mapping[str, str]) -> None:
        """Take a file's sheet for a table, or for none. `taken` has the sheet of each table that it gives.

        The sheet that had the table gets this one's in exchange.
        """
        if name not in self.roles:
            raise InputError("that file is no longer here")
        earlier = next((own for own in TABLES if taken.get(own) == sheet), "")
        sheets = {earlier: taken.get(table, ""), table: sheet}
        if self.roles[name] != WORKBOOK and self.holder(WORKBOOK):  # only one file can give several tables
            self.assign(name, table or UNUSED)
            sheets = {table: sheet}
        else:
            self.roles[name] = WORKBOOK
            if holder := self.holder(table):
                self.assign(holder, UNUSED)
        for own in sheets.keys() & TABLES.keys():
            self.corrections[own] = {"sheets": {own: sheets[own]}}

    def holder(self, role: str) -> str | None:
        return next((name for name, held in self.roles.items() if held == role), None)

    def doubt(self, tables: Iterable[str]) -> None:
        """Have these tables' files sorted again, unless the planner has chosen or corrected them."""
        for table in tables:
            if (name := self.holder(table)) and name in self.guessed and not self.corrections.get(table):
                self.roles[name] = UNSORTED

    def unsorted(self) -> list[str]:
        """New files come first, and so win a tie with one that is in doubt."""
        names = [name for name, role in self.roles.items() if role == UNSORTED]
        return sorted(names, key=lambda name: name in self.guessed)

    def adopt(self, arguments: Mapping[str, Any]) -> None:
        """Take the roles and sheets that a preview has found for the unsorted files."""
        found = {arguments[role]: role for role in (*TABLES, WORKBOOK) if role in arguments}
        for role, table in JOINED.items():
            joined = arguments.get("joins", {}).get(table, [])
            found |= {
                name: role for name in (joined if isinstance(joined, list) else [joined]) if name not in found
            }
        self.guessed.update(self.unsorted())
        self.roles = {
            name: found.get(name, UNUSED) if role == UNSORTED else role for name, role in self.roles.items()
        }
        for table, sheet in arguments.get("sheets", {}).items():
            if sheet and table in TABLES:
                self.correct(table, "sheets", table, sheet)

    def correct(self, table: str, argument: str, key: str, value: str) -> None:
        """An empty value takes a correction back; but an empty column says that no column is the field."""
        _require_setting(table, argument)
        own = self.corrections.setdefault(table, {})
        if value or argument == "columns":
            own.setdefault(argument, {})[key] = value
        elif own.get(argument, {}).pop(key, None) is not None and not own[argument]:
            del own[argument]

    def choose(self, setting: Setting) -> None:
        """Set one argument, as a box of the page or a message of the import names it."""
        name, value, key = setting.name, str(setting.value), setting.key or ""
        table, _, field = key.partition(".")
        if name in SETTINGS:
            msgspec.structs.replace(self, settings={name: value}).check()
            self.settings[name] = value
        elif name == "summed":
            self.correct(value, name, value, "yes")
        elif name == "where":
            others = _parts(self.corrections.get(table, {}).get(name, {}).get(table, ""))
            self.correct(table, name, table, "; ".join([*others, f"{field}={value}"]))
        else:
            self.correct(table, name, key, value)

    def check(self) -> None:
        """Refuse inputs from a file unless the page's own controls could have made them."""
        for name, role in self.roles.items():
            if role not in (*ROLES, UNSORTED, PART):
                raise InputError(f"{role[:40]!r} is nothing that a file can hold", place=name[:200])
        for table, own in self.corrections.items():
            for argument in own:
                _require_setting(table, argument)
        self.arguments()

    def arguments(self) -> dict[str, Any]:
        found: dict[str, Any] = {name: self.settings[name] for name in SETTINGS if self.settings.get(name)}
        found |= {name: number(found[name], Setting(name)) for name in _NUMBERS if name in found}
        for name, role in self.roles.items():
            if role in (*TABLES, WORKBOOK):
                found[role] = name
            elif role in JOINED:
                found.setdefault("joins", {}).setdefault(JOINED[role], []).append(name)
        for table, own in self.corrections.items():
            for argument, values in own.items():
                if argument == "summed":
                    found.setdefault(argument, []).append(table)
                elif argument == "closed":
                    found[argument] = _parts(values.get(table, ""))
                elif argument == "where":
                    for heading, _, wanted in (part.partition("=") for part in _parts(values.get(table, ""))):
                        kept = found.setdefault(argument, {}).setdefault(f"{table}.{heading.strip()}", [])
                        kept.append(wanted.strip())
                else:
                    found.setdefault(argument, {}).update(values)
        return found


def _require_setting(table: str, argument: str) -> None:
    if table not in TABLES or argument not in ("columns", *TABLE_SETTINGS):
        raise InputError(f"{argument[:40]!r} is no setting of a table {table[:40]!r}")


def _parts(text: str) -> list[str]:
    return [part.strip() for part in text.split(";") if part.strip()]
