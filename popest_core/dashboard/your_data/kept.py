"""What is kept on disk for this browser and for everyone, each with a way to remove it."""

import streamlit as st

from popest_core.core.catalogue import find_analysis
from popest_core.dashboard.locker import QUOTA_MB, TERMS, Locker
from popest_core.dashboard.text import escape, show_note
from popest_core.dashboard.visit import Visit, visit
from popest_core.dashboard.your_data.draft import Draft, desk, forget_dataset
from popest_core.datasets.library import downloads
from popest_core.errors import InputError

NOT_KEPT = "This server keeps nothing of yours: a reload discards it. Save a zip to use it again."


def terms() -> str:
    return TERMS if visit().locker else NOT_KEPT


def show_kept() -> None:
    locker, fetched = visit().locker, downloads().manifests()
    with st.expander("What is kept"):
        if locker is None:
            show_note(NOT_KEPT, "caption")
        else:
            _show_own(locker)
        if fetched:
            st.markdown("**Public downloads,** which every visitor shares and can fetch again")
        for name, manifest in fetched.items():
            days = sorted({str(download.fetched) for download in manifest.downloads})
            text = manifest.title + (f", fetched on {days[-1]}" if days else "")
            _row(text, f"download.{name}", downloads().remove, name)


def _show_own(locker: Locker) -> None:
    show_note(
        f"{TERMS} You use {locker.megabytes():.1f} MB of {QUOTA_MB}; unless you come back, it goes "
        f"on {locker.kept_until:%d %B %Y}. Clearing this browser's cookies loses the key to it.",
        "caption",
    )
    for name, manifest in locker.datasets.manifests().items():
        _row(f"Dataset: {manifest.title}", f"dataset.{name}", forget_dataset, name)
    if files := desk().draft.files:
        _row(f"Files in preparation: {', '.join(files)}", "draft", _forget_draft)
    typed = {name.partition(".")[0] for name in locker.names("tables")}
    for name in sorted({*locker.names("settings"), *typed}):
        what = "Settings and typed tables" if name in typed else "Settings"
        _row(f"{what}: {_title(name)}", f"settings.{name}", _forget_settings, locker, name)
    st.button("Remove all that is mine", on_click=_forget_everything, args=(locker,))


def _row(text: str, key: str, remove: object, *arguments: object) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(escape(text), width="stretch")
        st.button("Remove", f"kept.{key}", type="tertiary", on_click=remove, args=arguments)  # type: ignore[arg-type]


def _title(name: str) -> str:
    try:
        return find_analysis(name).title
    except InputError:
        return f"the lesson on {name.replace('_', ' ')}"


def _forget_draft() -> None:
    desk().draft = Draft()


def _forget_settings(locker: Locker, name: str) -> None:
    this = visit()
    this.changes.pop(name, None)
    this.kept_settings.pop(name, None)
    locker.remove("settings", name)
    this.written.pop(("settings", name), None)
    for table in {*locker.names("tables"), *this.typed_tables}:
        if table.partition(".")[0] == name:
            locker.remove("tables", table)
            this.typed_tables.pop(table, None)
            this.written.pop(("tables", table), None)


def _forget_everything(locker: Locker) -> None:
    this = visit()
    locker.empty()
    st.session_state.clear()
    st.session_state["visit"] = Visit(page=this.page, secret=this.secret, locker=locker)
