"""Reading files to the end, with someone at hand to answer each question."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from popest_core.datasets.assembly import Joined, join_readings
from popest_core.datasets.reading.files import File
from popest_core.datasets.reading.layout import Layout, Question
from popest_core.datasets.reading.pipeline import Reading, read_file
from popest_core.datasets.reading.report import Report
from popest_core.errors import InputError

# Gives the changes to the layout that settle a question, or raises.
Answerer = Callable[[Question], Mapping[str, Any]]

# An answer that changes only these needs no second reading of the file.
_OF_JOINING = {"prorate", "allow_gaps", "accept"}


def read_answering(
    files: Sequence[tuple[File, Layout]], answer: Answerer
) -> tuple[Joined, list[Layout], Report]:
    """The files' figures, each file's layout with the answers in it, and what was understood."""
    read = [_read(file, layout, answer) for file, layout in files]
    while True:
        report = Report()
        try:
            joined = join_readings([reading for reading, _ in read], report)
        except Question as question:
            changes, before = answer(question), [reading.layout for reading, _ in read]
            for at, (reading, own) in enumerate(read):
                if question.file not in (None, reading.file.name):
                    continue
                if set(changes) <= _OF_JOINING:
                    read[at] = reading.with_layout(changes), own
                else:
                    read[at] = _read(reading.file, reading.layout.changed(changes), answer)
            if before == [reading.layout for reading, _ in read]:
                raise InputError(str(question)) from None
            continue
        for _, own in reversed(read):
            report.absorb(own)
        return joined, [reading.layout for reading, _ in read], report


def _read(file: File, layout: Layout, answer: Answerer) -> tuple[Reading, Report]:
    while True:
        report = Report()
        try:
            return read_file(file, layout, report), report
        except Question as question:
            before, layout = layout, layout.changed(answer(question))
            if layout == before:
                raise InputError(str(question)) from None
