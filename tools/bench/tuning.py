"""The peers' best settings for whole runs. The search is slow, so its results are kept."""

import json
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, TypeVar

from session import Session, progress

KEPT = Path(__file__).with_suffix(".json")

Settings = TypeVar("Settings", bound=Any)  # a frozen dataclass


def changed(settings: Settings, changes: dict[str, Any]) -> Settings:
    members = {
        name: changed(getattr(settings, name), new) if isinstance(new, dict) else new
        for name, new in changes.items()
    }
    return replace(settings, **members)


def best_settings(
    session: Session, race: str, defaults: Settings, search: Callable[[], Settings]
) -> Settings:
    """Those kept for this race, or else what `search` finds. A full size keeps that."""
    kept = json.loads(KEPT.read_text())
    if race in kept and not session.tune:
        return changed(defaults, kept[race])
    progress(f"tuning {race}")
    best = search()
    if not session.quick:
        kept = json.loads(KEPT.read_text()) | {race: asdict(best)}
        lines = (f'  "{key}": {json.dumps(kept[key])}' for key in sorted(kept))
        KEPT.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    return best
