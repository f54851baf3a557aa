"""What a result was made from, kept beside it, so that an unchanged case need not be solved again."""

import hashlib
import json
import math
from collections.abc import Mapping
from pathlib import Path

from dgplan import __version__
from dgplan.batches.job import Job
from dgplan.case.document.located import from_plain
from dgplan.case.document.overrides import Overrides
from dgplan.files.text import read_bytes

RECORD = "inputs.json"


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def fingerprint(job: Job, overrides: Overrides) -> str:
    """A digest of a job's inputs. Files count by content, not place or date, so a fresh checkout has the same one."""
    settings = job.settings
    files = [_digest(read_bytes(file)) for file in job.case.origin.files]
    changes = from_plain(overrides, max_values=math.inf).plain()
    options = [
        None if settings.follows_gain else settings.gap,
        settings.time_limit,
        settings.method,
        job.report,
        job.plots,
        changes,
        *(["dispatch"] if job.dispatch else []),
    ]
    return _digest(json.dumps([__version__, options, files]).encode())


def record(inputs: str, files: Mapping[str, bytes]) -> bytes:
    """The content of the record: the inputs' fingerprint, and a digest of each result file."""
    results = {name: _digest(content) for name, content in files.items()}
    return json.dumps({"inputs": inputs, "results": results}, indent=1, sort_keys=True).encode()


def is_current(folder: Path, inputs: str) -> bool:
    """Whether the folder holds every file that these inputs gave, unchanged."""
    try:
        kept = (folder / RECORD).read_bytes()
        names = {"summary.json": "", **json.loads(kept)["results"]}
        return kept == record(inputs, {name: (folder / name).read_bytes() for name in names})
    except (OSError, ValueError, KeyError, TypeError):
        return False
