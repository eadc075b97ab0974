"""The entries of a user's layout that match nothing in the file."""

from collections.abc import Collection, Sequence

from popest_core.datasets.reading.grid import Grid
from popest_core.datasets.reading.layout import Layout
from popest_core.datasets.reading.report import quoted


def unmatched_entries(layout: Layout, grids: Sequence[Grid], headings: Collection[str]) -> str:
    """A sentence that names them, or nothing."""
    named = [*layout.roles, *layout.headings, *layout.labels, *layout.keep]
    columns = [heading for heading in named if heading not in headings]
    labels = [text for heading, of in layout.labels.items() if heading in headings for text in of]
    texts = set().union(*(grid.texts for grid in grids)) if labels else set()
    labels = [text for text in labels if text not in texts]
    said = []
    if columns:
        said.append(f"there is no column {quoted(columns)}, only {quoted(headings, 12)}")
    if labels:
        said.append(f"there is no label {quoted(labels)}")
    if not said:
        return ""
    return f"Part of the layout matches nothing in {grids[0].file}: {', and '.join(said)}."
