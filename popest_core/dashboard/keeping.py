"""Returning a browser to its work after a reload, a lost connection or a restart of the server.

A random secret in a cookie names the browser's locker. It is never in the address, and no network
address plays a part, so a reverse proxy changes nothing. Each item is written only when this tab
changes it, so that two tabs spare each other's work.
"""

import io
import json
import os
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from functools import cache, partial
from typing import Any

import pandas as pd
import streamlit as st

from popest_core.core.settings import Settings
from popest_core.dashboard.locker import Locker, clear_expired, is_secret, new_secret
from popest_core.dashboard.visit import TypedTable, visit
from popest_core.datasets.place import Address
from popest_core.errors import InputError
from popest_core.paths import NO_KEEP_VARIABLE

COOKIE = "popest_browser"
# The longest life that browsers allow a cookie. Each visit renews it.
_COOKIE_SECONDS = 400 * 86_400


def resume() -> None:
    """At the start of a visit, take up what this browser left."""
    this = visit()
    if os.environ.get(NO_KEEP_VARIABLE):
        return
    _clear_expired_once_a_day(pd.Timestamp.today().date())
    secret = st.context.cookies.get(COOKIE)
    this.secret = str(secret) if is_secret(secret) else new_secret()
    this.locker = locker = Locker.of(this.secret)
    this.notices += filter(None, [locker.take_expiry_notice()])
    locker.note_visit()
    for name in locker.names("place"):
        with reading("place"):
            this.address = Address(**json.loads(locker.read("place", name)))
    for name in locker.names("settings"):
        with reading(f"settings of {name}"):
            this.kept_settings[name] = json.loads(locker.read("settings", name))
    for name in locker.names("tables"):
        with reading(f"table {name}"):
            this.typed_tables[name] = typed = _typed_table(locker.read("tables", name))
            this.written["tables", name] = _state(typed)
    this.written["place", "place"] = this.address


def set_cookie() -> None:
    if secret := visit().secret:
        cookie = f"{COOKIE}={secret}; path=/; max-age={_COOKIE_SECONDS}; SameSite=Lax"
        secure = "(location.protocol === 'https:' ? '; Secure' : '')"
        st.html(
            f"<script>document.cookie = '{cookie}' + {secure}</script>",
            unsafe_allow_javascript=True,
        )


def open_kept_datasets() -> None:
    """Also those that another tab has added since."""
    this = visit()
    for name in this.locker.datasets.manifests() if this.locker else ():
        if name not in this.datasets and this.locker:
            with reading(f"dataset {name}"):
                this.datasets[name] = this.locker.datasets.open(name)


def keep_work() -> None:
    """At the end of each run, write the place and the typed tables if they have changed."""
    this = visit()
    address = this.address
    keep("place", "place", address, lambda: address and json.dumps(asdict(address)).encode())
    for name, typed in this.typed_tables.items():
        if typed.edited:
            keep("tables", name, _state(typed), partial(_as_parquet, typed))


def keep_settings(name: str, settings: Settings) -> None:
    changed = set(settings.changes())
    # Defaults in this tab leave another tab's settings alone.
    if not changed and ("settings", name) not in visit().written:
        return
    keep(
        "settings",
        name,
        settings.key(),
        lambda: settings.model_dump_json(include=changed).encode() if changed else None,
    )


def keep(kind: str, name: str, state: Hashable, content: Callable[[], Any]) -> None:
    """Write an item, or remove one with no content, unless it was last written in this state."""
    this = visit()
    if this.locker is None or this.written.get((kind, name), ...) == state:
        return
    this.written[kind, name] = state
    with keeping():
        if made := content():
            this.locker.write(kind, name, made)
        else:
            this.locker.remove(kind, name)


@contextmanager
def keeping(what: str = "Your latest change") -> Iterator[None]:
    """Work that cannot be kept goes on in memory, and its owner is told."""
    try:
        yield
    except (InputError, OSError) as error:
        notice = f"{what} is not kept, and will not outlast a reload. {error}"
        if notice not in visit().notices:
            visit().notices.append(notice)


@contextmanager
def reading(what: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, OSError, KeyError, TypeError):
        if ("unreadable", what) not in visit().written:
            visit().written["unreadable", what] = True
            visit().notices.append(f"Your kept {what} could not be read. The rest is as it was.")


def _state(typed: TypedTable) -> int:
    return hash((typed.rows.to_csv(), typed.in_use.to_csv()))


def _as_parquet(typed: TypedTable) -> bytes:
    both = pd.concat([typed.rows, typed.in_use], ignore_index=True)
    both.attrs = {"typed": len(typed.rows), "problem": typed.problem}
    return bytes(both.to_parquet())


def _typed_table(content: bytes) -> TypedTable:
    both = pd.read_parquet(io.BytesIO(content))
    rows, in_use = both[: both.attrs["typed"]], both[both.attrs["typed"] :].reset_index(drop=True)
    return TypedTable(rows, rows, in_use, problem=both.attrs["problem"], edited=True)


@cache
def _clear_expired_once_a_day(day: object) -> None:
    with suppress(OSError):
        clear_expired()
