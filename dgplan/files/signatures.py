"""Names the formats that are not tables, from how their files begin."""

import codecs
import io
import re
import zipfile
from pathlib import Path

from dgplan.files.text import refusal

ZIP = b"PK\x03\x04"
_OPENING_BYTES = 16_384
_RESAVE = "Open it in a spreadsheet, and save it as xlsx or CSV."
_EXPORT = "Export the data as CSV."
_UNPACK = "Unpack it, and name the file inside."
_ASK = "Ask for the interval readings as CSV, Green Button XML or NEM12."
_BINARY = (
    (rb"\s*%PDF-", "a PDF document", _ASK),
    (rb"PAR1[\x00-\x08\x0e-\x1f]", "a Parquet file", _EXPORT),
    (rb"ARROW1\x00|FEA1\x00", "an Arrow or Feather file", _EXPORT),
    (rb"\x89HDF", "an HDF5 or netCDF file", _EXPORT),
    (rb"CDF[\x01\x02\x05]", "a netCDF file", _EXPORT),
    (rb"GRIB...[\x01\x02]", "a GRIB file", _EXPORT),
    (rb"SQLite format 3", "an SQLite database", _EXPORT),
    (rb"\x00\x01\x00\x00Standard (Jet|ACE)", "an Access database", _EXPORT),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", _EXPORT),
    (rb"\x93NUMPY", "a NumPy array", _EXPORT),
    (rb"\x80[\x02-\x05]", "a Python pickle", _EXPORT),
    (rb"\x1f\x8b", "a gzip archive", _UNPACK),
    (rb"BZh\d1AY", "a bzip2 archive", _UNPACK),
    (rb"\xfd7zXZ", "an xz archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb".{257}ustar[\x00 ]", "a tar archive", _UNPACK),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture", _ASK),
)
_TEXT = (
    (r"<\?xml(?!.*<html).*microsoft-com:office:spreadsheet", "Excel 2003 XML (SpreadsheetML)", _RESAVE),
    (r"MIME-Version:.*multipart/related", "a web archive (MHTML), whatever its name says", _RESAVE),
    (r"(?=<).*<(!doctype html|html|table|body)\b", "a web page (HTML), whatever its name says", _RESAVE),
    (r"<.*naesb\.org/espi", "Green Button XML, which only a series can read", "Give a CSV or xlsx file."),
    (r"<\?xml|<[a-z][\w:.-]*(\s+[\w:]+=[^>]*)?>\s*<.*</", "XML, and not Green Button", _EXPORT),
    (r"\{\\rtf", "an RTF document", _EXPORT),
    (r'\{\s*"inputs".*"(meteo_data|radiation_db)"', "PVGIS's JSON", "Download it from PVGIS as CSV."),
    (r'(\[\s*)?\{\s*"[^"\n]*"\s*:|\[\s*\[?\s*[-"\d][^\]]*,[\s\d"-]', "JSON", _EXPORT),
    (
        r'"?100"?, *"?NEM13|250,\w{10},\w+,\w*,\w\w,\w*,\w*,[EI],',
        "NEM13, which holds a meter's totals and no intervals",
        "Ask for NEM12.",
    ),
    (r"UNA:\+.{4}|UNB\+UNO", "an EDIFACT message, such as MSCONS", _ASK),
    (r"ISA\*\d\d\*", "an X12 EDI message", _ASK),
    (r"\d{5} .{22} \w\w +-?\d+ [NS] +\d+ +\d+ [EW] ", "a TMY2 weather file", "Use an EPW, TMY3 or NSRDB file."),
)


def opening_text(raw: bytes) -> str:
    """The start of a file as text, near enough to tell its format."""
    is_wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = raw[:_OPENING_BYTES].decode("utf-16" if is_wide else "utf-8-sig", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def archive_members(raw: bytes) -> list[zipfile.ZipInfo]:
    """The files in a zip archive. There are none for a workbook, or for an archive that cannot be opened."""
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return []
    if any(member.filename.lower().startswith(("xl/", "xl\\", "content.xml")) for member in members):
        return []
    return [each for each in members if not each.is_dir() and not re.search(r"(^|/)(\.|__MACOSX)", each.filename)]


def refuse_other_formats(raw: bytes, path: Path) -> None:
    """Say what a file is, if it is known to be neither delimited text nor a workbook."""
    if raw.startswith(ZIP):
        names = [member.filename for member in archive_members(raw)]
        if "word/document.xml" in names:
            raise refusal(path, "this is a Word document", _EXPORT)
        if "Index/Document.iwa" in names:
            raise refusal(path, "this is an Apple Numbers document", _EXPORT)
        if names:
            held = ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
            raise refusal(path, f"this is a zip archive, which holds {held}", _UNPACK)
        return
    text = opening_text(raw).lstrip()
    found = [(name, remedy) for mark, name, remedy in _BINARY if re.match(mark, raw[:512], re.S)]
    found += [(name, remedy) for mark, name, remedy in _TEXT if re.match(mark, text, re.S | re.I)]
    if found:
        raise refusal(path, f"this is {found[0][0]}", found[0][1])
