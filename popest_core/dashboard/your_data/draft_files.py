"""A draft as it is kept on disk: its files, and every choice made about them."""

import hashlib
import json
from dataclasses import asdict
from datetime import date
from typing import Any

from popest_core.dashboard.keeping import keep, keeping, reading
from popest_core.dashboard.locker import Locker
from popest_core.dashboard.visit import visit
from popest_core.dashboard.your_data.draft import Draft, desk
from popest_core.datasets.assembly import Facts
from popest_core.datasets.boundaries import read_boundaries
from popest_core.datasets.reading.files import File
from popest_core.datasets.reading.layout import Layout

# The others are kept under the names of the datasets that were made of them.
_CURRENT = "in-preparation"


def resume_drafts() -> None:
    this, locker = desk(), visit().locker
    if this.resumed or locker is None:
        return
    this.resumed = True
    for name in locker.names("drafts"):
        with reading("files in preparation"):
            draft = _draft(locker, json.loads(locker.read("drafts", name)))
            visit().written["drafts", name] = _record(draft)
            if name == _CURRENT:
                this.draft = draft
            else:
                this.finished[name] = draft


def keep_drafts() -> None:
    this, locker = desk(), visit().locker
    if locker is None:
        return
    before = dict(visit().written)
    gone = {name: Draft() for kind, name in before if kind == "drafts"}
    drafts = gone | this.finished | {_CURRENT: this.draft}
    for name, draft in drafts.items():
        record = _record(draft)
        # An empty desk in this tab leaves another tab's files alone.
        if record or ("drafts", name) in before:
            keep("drafts", name, record, lambda d=draft, r=record: _with_files(locker, d, r))  # type: ignore[misc]
    if before != visit().written:
        with keeping():
            records = b"".join(locker.read("drafts", name) for name in locker.names("drafts"))
            for digest in locker.names("files"):
                if digest.encode() not in records:
                    locker.remove("files", digest)


def _with_files(locker: Locker, draft: Draft, record: str) -> bytes:
    """The files go first, so that no record names one that is not there."""
    there = locker.names("files")
    for file in (*draft.files.values(), *_boundary_files(draft)):
        if _digest(draft, file) not in there:
            locker.write("files", _digest(draft, file), file.content)
    return record.encode()


def _boundary_files(draft: Draft) -> tuple[File, ...]:
    return draft.boundary_files if draft.boundaries else ()


def _digest(draft: Draft, file: File) -> str:
    if file not in draft.digests:
        draft.digests[file] = hashlib.sha256(file.content).hexdigest()
    return draft.digests[file]


def _record(draft: Draft) -> str:
    if not draft.files and not draft.boundaries:
        return ""
    record = {
        "files": {name: _digest(draft, file) for name, file in draft.files.items()},
        "layouts": {name: layout.to_json() for name, layout in draft.layouts.items()},
        "boundaries": {file.name: _digest(draft, file) for file in _boundary_files(draft)},
        "facts": asdict(draft.facts),
        "matches": draft.matches,
        "replaces": draft.replaces,
    }
    return json.dumps(record, default=str)


def _draft(locker: Locker, record: dict[str, Any]) -> Draft:
    files, outlines = (
        {name: File(name, locker.read("files", digest)) for name, digest in record[kind].items()}
        for kind in ("files", "boundaries")
    )
    dates = record["facts"]["reference_dates"].items()
    days = {int(year): date.fromisoformat(day) for year, day in dates}
    return Draft(
        files=files,
        layouts={name: Layout.from_json(text.encode()) for name, text in record["layouts"].items()},
        facts=Facts(**record["facts"] | {"reference_dates": days}),
        boundary_files=tuple(outlines.values()),
        boundaries=read_boundaries(list(outlines.values())) if outlines else None,
        matches=record["matches"],
        replaces=record["replaces"],
    )
