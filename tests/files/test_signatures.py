import gzip
import io
import zipfile

import pytest

from dgplan.errors import InputError
from dgplan.files.cells import read_sheets


def zipped(name):
    with zipfile.ZipFile(raw := io.BytesIO(), "w") as archive:
        archive.writestr(name, "1\n2\n")
    return raw.getvalue()


OTHERS = {
    "HTML": b'\xef\xbb\xbf\r\n<html xmlns:x="urn:schemas-microsoft-com:office:excel"><table><tr><td>1</td>',
    "web page": "<TABLE>\n<TR><TD>1</TD></TR>".encode("utf-16"),
    "SpreadsheetML": b'<?xml version="1.0"?>\n<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"><Table>',
    "XML, and not": b'<?xml version="1.0"?>\n<Publication_MarketDocument/>',
    "PDF": b"%PDF-1.7\n1 0 obj",
    "Parquet": b"PAR1\x15\x04",
    "NEM13": b"100,NEM13,202301010000,A,B\n250,6000000001,11,1,11",
    "gzip": gzip.compress(b"1\n2\n", mtime=0),
    "zip archive, which holds load.csv": zipped("load.csv"),
    "Word": zipped("word/document.xml"),
    "JSON": b'[{"time": 1, "kw": 2}]',
    "PVGIS": b'{"inputs": {"meteo_data": {}}}',
    "MSCONS": b"UNA:+.? 'UNB+UNOC:3",
}


@pytest.mark.parametrize("name", OTHERS)
def test_another_format_is_named(tmp_path, name):
    (path := tmp_path / "load.xls").write_bytes(OTHERS[name])
    with pytest.raises(InputError, match=name):
        read_sheets(path)


@pytest.mark.parametrize(
    "header", ["<DATE>,<LOAD>", "[kW],[kvar]", "[1],[2]", "PAR1,PAR2", "{time},{load}", "250,1234567890"]
)
def test_a_table_that_only_looks_like_one_is_read(tmp_path, header):
    (path := tmp_path / "load.csv").write_text(f"{header}\n1,2\n3,4\n")
    assert read_sheets(path)[0].rows[2][0].startswith("3")
