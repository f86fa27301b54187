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
    def __init__(self, archive: zipfile.ZipFile, place: str) -> None:
        self._zip, self._place = archive, place
        self._members = {
            PurePosixPath(member.filename): member
            for member in archive.infolist()
            if not PurePosixPath(member.filename).name.startswith("._")  # what macOS adds beside each file
        }
        self.maps = [path for path in self._members if path.suffix.lower() in MAP_SUFFIXES]
        self._by_folded = {str(path).casefold(): member for path, member in self._members.items()}

    @classmethod
    def of_maps(cls, content: bytes, place: str) -> "Archive | None":
        """None for any other content, such as a workbook, which is a zip archive too."""
        if not content.startswith(b"PK\x03\x04"):
            return None
        try:
            zipped = zipfile.ZipFile(io.BytesIO(content))
        except _ZIP_ERRORS:
            if place.lower().endswith((".zip", ".kmz")):
                raise InputError(f"{place}: is a damaged zip archive; fetch or save it again") from None
            return None
        archive = cls(zipped, place)
        if not archive.maps or _IN_WORKBOOKS.intersection(zipped.namelist()):
            return None
        if (size := sum(member.file_size for member in zipped.infolist())) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{place}: unpacks to {size / MEGABYTE:,.0f} MB, past the limit of "
                f"{MAX_UNPACKED_BYTES / MEGABYTE:,.0f} MB; unpack it, and give the file that is needed"
            )
        return archive

    def read(self, path: PurePosixPath) -> bytes | None:
        """A member's content, never more than its declared size; None if there is no such member."""
        if (member := self._by_folded.get(str(path).casefold())) is None:
            return None
        if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{self._place}: has a password or an unusual compression; unpack it first")
        try:
            with self._zip.open(member) as file:
                return file.read(member.file_size)
        except _ZIP_ERRORS:
            raise InputError(f"{self._place}: is a damaged zip archive; fetch or save it again") from None
