from pathlib import PureWindowsPath

import pytest

from dgplan.batches.finding import below_common_folder, find_cases
from dgplan.errors import InputError


@pytest.fixture
def names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for file in ("north/site.yaml", "south/site.yaml", "top.yml", "odd[1].yaml", "data.csv", ".git/hook.yaml"):
        (tmp_path / "cases" / file).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "cases" / file).touch()
    return lambda *sources: list(find_cases(sources))


@pytest.mark.parametrize(
    ("sources", "expected"),
    [
        (["cases"], ["north__site", "odd[1]", "south__site", "top"]),
        (["cases/n*/*"], ["north__site"]),
        (["cases/**/site.yaml"], ["north__site", "south__site"]),
        (["cases/north", "cases/south/site.yaml"], ["north__site", "south__site"]),
        (["cases/odd[1].yaml"], ["odd[1]"]),
        (["cases/north", "cases/north/../north/site.yaml"], ["site"]),
    ],
)
def test_names_count_from_the_folder_that_the_sources_share(names, sources, expected):
    assert names(*sources) == expected


def test_names_that_would_share_a_folder_on_any_system_are_told_apart(names, tmp_path):
    for file in ("top.yaml", "TOP.yaml", "north__site.yaml", "batch.csv.yaml"):
        (tmp_path / "cases" / file).touch()
    found = {name.casefold() for name in names("cases")}
    assert len(found) == len(list(tmp_path.glob("cases/**/[!h]*.y*ml")))
    assert "batch.csv" not in found


def test_every_source_that_matches_nothing_is_named(names):
    with pytest.raises(InputError) as raised:
        names("cases", "csaes", "cases/*.csv", "")
    assert [fault.message for fault in raised.value.faults] == [
        f"no case matches '{source}'" for source in ("csaes", "cases/*.csv", "")
    ]


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (["C:/work/a.yaml", "D:/a.yaml", "//host/share/a.yaml"], ["C/work/a.yaml", "D/a.yaml", "host/share/a.yaml"]),
        (["C:/Work/north/a.yaml", "c:/work/b.yaml"], ["north/a.yaml", "b.yaml"]),
    ],
)
def test_windows_drives_and_letter_case(files, expected):
    paths = below_common_folder([PureWindowsPath(file) for file in files], [])
    assert [path.as_posix() for path in paths] == expected


@pytest.mark.parametrize(("stem", "start"), [("aux", "_aux-"), ("COM1.v2", "_COM1.v2-"), ("end.", "end.-")])
def test_a_name_that_windows_keeps_or_changes_is_avoided(tmp_path, stem, start):
    (tmp_path / f"{stem}.yaml").touch()
    (name,) = find_cases([tmp_path])
    assert name.startswith(start)
