"""The GIS files in a zip archive, which is unpacked in memory."""

import io
import zipfile
import zlib
from pathlib import PurePosixPath

from scheloc_cp.errors import InputError
from scheloc_cp.io.files import MEGABYTE
from scheloc_cp.io.tables.sheet import MAX_UNPACKED_BYTES

MAP_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json", ".kml")

_IN_WORKBOOKS = {"[Content_Types].xml", "mimetype"}
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OSError)


class Archive:
    """`maps` has the paths of the members that may be GIS files."""

    def __init__(self, archive: zipfile.ZipFile, place: str) -> None:
        self._zip, self._place = archive, place
        members = {PurePosixPath(member.filename): member for member in archive.infolist()}
        own = [path for path in members if not path.name.startswith("._")]  # macOS adds such files
        self.maps = [path for path in own if path.suffix.lower() in MAP_SUFFIXES]
        self._by_folded = {str(path).casefold(): members[path] for path in own}

    @classmethod
    def of_maps(cls, content: bytes, place: str) -> "Archive | None":
        """None for any other content, such as a workbook, which is a zip archive too."""
        if not content.startswith(b"PK\x03\x04"):
            return None
        try:
            zipped = zipfile.ZipFile(io.BytesIO(content))
        except _ZIP_ERRORS:
            if place.lower().endswith((".zip", ".kmz")):
                raise _damaged(place) from None
            return None
        archive = cls(zipped, place)
        if not archive.maps or _IN_WORKBOOKS.intersection(zipped.namelist()):
            return None
        if (size := sum(member.file_size for member in zipped.infolist())) > MAX_UNPACKED_BYTES:
            cause = (
                f"unpacks to {size / MEGABYTE:,.0f} MB, past the limit of {MAX_UNPACKED_BYTES // MEGABYTE} MB"
            )
            raise InputError(cause, place=place, remedy="unpack it, and give the file that is needed")
        return archive

    def read(self, path: PurePosixPath) -> bytes | None:
        """A member's content, never more than its declared size; None if there is no such member."""
        if (member := self._by_folded.get(str(path).casefold())) is None:
            return None
        if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(
                "has a password or a rare compression", place=self._place, remedy="unpack it first"
            )
        try:
            with self._zip.open(member) as file:
                return file.read(member.file_size)
        except _ZIP_ERRORS:
            raise _damaged(self._place) from None


def _damaged(place: str) -> InputError:
    return InputError("is a damaged zip archive", place=place, remedy="fetch or save it again")
