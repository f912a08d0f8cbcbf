"""Names as people type them: letter case and spaces do not count."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence

from geopricing.model import checks
from geopricing.model.errors import InputError


def fold(name: str) -> str:
    """What two spellings of one name share."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def resolve_item(name: str, items: Sequence[str], flag: str) -> str:
    """The item that a typed name means. `flag` opens the message if there is none.

    >>> resolve_item(" PRO plan", ["Basic", "Pro Plan"], "--cost")
    'Pro Plan'
    """
    if name in items:
        return name
    found = [item for item in items if fold(item) == fold(name)]
    if len(found) > 1:
        raise InputError(f"{flag}: {name!r} could be {found[0]!r} or {found[1]!r}; type it exactly")
    if not found:
        raise InputError(f"{flag}: unknown item {name!r}; {checks.suggestion(name, items)}")
    return found[0]
