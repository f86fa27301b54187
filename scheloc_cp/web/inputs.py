"""Step 1: what each file holds, and the planner's corrections, as arguments of `import_instance`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from scheloc_cp import InputError
from scheloc_cp.web.uploads import SHAPEFILE_PARTS
from scheloc_cp.web.words import ROLES, SETTINGS, TABLE_SETTINGS, TABLES, number

UNSORTED, UNUSED, PART = "unsorted", "unused", "part"
_JOINED = {"more points": "points", "more depots": "depots"}


@dataclass
class Inputs:
    """`roles` is by file name. `corrections` has those of each table, by argument and key.

    `guessed` names the files whose role the planner did not choose.
    No text from the browser becomes a path: files are those in `roles`, and the arguments are listed.
    """

    roles: dict[str, str] = field(default_factory=dict)
    settings: dict[str, str] = field(default_factory=dict)
    corrections: dict[str, dict[tuple[str, str], str]] = field(default_factory=dict)
    guessed: set[str] = field(default_factory=set)
    is_demo: bool = False

    def add(self, path: Path) -> None:
        """A file that is dropped again keeps its role and its corrections."""
        if self.roles.get(path.name, UNUSED) == UNUSED:
            self.guessed.discard(path.name)
            self.roles[path.name] = PART if path.suffix.lower() in SHAPEFILE_PARTS else UNSORTED
        if path.suffix.lower() == ".json" and b"scheloc-instance" in path.read_bytes().replace(b"\0", b""):
            self.assign(path.name, "instance")

    def assign(self, name: str, role: str) -> None:
        """The file that had the role gets this one's in exchange."""
        if name not in self.roles or role not in ROLES:
            raise InputError("that file is no longer here")
        earlier = self.roles[name]
        holder = None if role in (UNUSED, *_JOINED) else self.holder(role)
        if holder:
            self.roles[holder] = earlier if earlier in TABLES else UNUSED
        self.roles[name] = role
        self.guessed -= {name, holder}
        for changed in {earlier, role} if earlier != role else ():
            for table in TABLES if changed == "workbook" else [changed]:
                if table == changed or not self.holder(table):
                    self.corrections.pop(table, None)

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
        found = {arguments[role]: role for role in (*TABLES, "workbook") if role in arguments}
        self.guessed.update(self.unsorted())
        self.roles = {
            name: found.get(name, UNUSED) if role == UNSORTED else role for name, role in self.roles.items()
        }
        for table, sheet in arguments.get("sheets", {}).items():
            self.correct(table, "sheets", table, sheet)

    def correct(self, table: str, argument: str, key: str, value: str) -> None:
        """An empty value takes a correction back; but an empty column says that no column is the field."""
        if table not in TABLES or argument not in ("columns", *TABLE_SETTINGS):
            raise InputError("that is no setting of a table")
        own = self.corrections.setdefault(table, {})
        own[argument, key] = value
        if not value and argument != "columns":
            del own[argument, key]

    def arguments(self) -> dict[str, Any]:
        found: dict[str, Any] = {name: self.settings[name] for name in SETTINGS if self.settings.get(name)}
        if "speed_kmh" in found:
            found["speed_kmh"] = number(SETTINGS["speed_kmh"].label, found["speed_kmh"])
        for name, role in self.roles.items():
            if role in (*TABLES, "workbook"):
                found[role] = name
            elif role in _JOINED:
                found.setdefault("joins", {}).setdefault(_JOINED[role], []).append(name)
        for table, own in self.corrections.items():
            for (argument, key), value in own.items():
                if argument == "summed":
                    found.setdefault(argument, []).append(table)
                elif argument == "closed":
                    found[argument] = _parts(value)
                elif argument == "where":
                    for heading, _, wanted in (part.partition("=") for part in _parts(value)):
                        kept = found.setdefault(argument, {}).setdefault(f"{table}.{heading.strip()}", [])
                        kept.append(wanted.strip())
                else:
                    found.setdefault(argument, {})[key] = value
        return found


def _parts(text: str) -> list[str]:
    return [part.strip() for part in text.split(";") if part.strip()]
