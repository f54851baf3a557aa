"""The generated parts of docs/studies.md. Each lies between `<!-- STUDY: NAME -->` and `<!-- end -->`."""

import re
from collections.abc import Mapping

from benchmarks.studies.runs import StudyError


def parts_of(page: str, study: str) -> dict[str, str]:
    return {found["name"]: found["text"].strip() for found in _marked(study).finditer(page)}


def filled(page: str, study: str, parts: Mapping[str, str]) -> str:
    """Replace all of a study's parts. One with no match is refused, since it would go stale or unseen."""
    if unmatched := sorted(parts_of(page, study).keys() ^ parts.keys()):
        raise StudyError(f"The page's markers and the study's tables differ in: {', '.join(unmatched)}.")
    return _marked(study).sub(lambda found: f"{found['start']}\n\n{parts[found['name']]}\n\n<!-- end -->", page)


def _marked(study: str) -> re.Pattern[str]:
    return re.compile(rf"(?P<start><!-- {study}: (?P<name>[\w ]+) -->)(?P<text>.*?)<!-- end -->", re.DOTALL)
