"""Writing the page. It holds the findings and the tokens, and a folder beside it holds each recording's parts."""

from __future__ import annotations

import logging
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from urllib.parse import quote

from featlex.annotation import Annotation
from featlex.errors import FeatlexError, some
from featlex.files.writing import output_folder, write_lines
from featlex.jobs.progress import progress
from featlex.views.checking import findings, parts
from featlex.views.checking.findings import FAILED, Finding
from featlex.views.checking.folder import MEASURES, TEXTS, TIMES, Listed, Row, place_of, read_folder, unmeasured_tokens
from featlex.views.tables import printable

log = logging.getLogger(__name__)

_SCRIPTS = "common.js", "sound.js", "viewer.js", "plots.js", "lists.js"


@dataclass
class _Entry:
    """What the page knows of a recording before it is opened."""

    listed: Listed
    findings: list[Finding] = field(default_factory=list)
    tokens: Sequence[Row] = ()
    span: tuple[float, float] | None = None
    """The TextGrid's start and end, if it can be read."""
    samples: int = 0
    trouble: str = ""
    """Why its TextGrid or its sound cannot be shown."""


def write_checking_page(folder: Path, out: Path) -> Path:
    """Returns the folder of parts, which must stay beside the page."""
    recordings = read_folder(folder)
    beside = out.with_name(f"{out.stem}_files")
    with output_folder(beside, "report"):
        entries = [_entry(recordings[n], n, beside) for n in progress(range(len(recordings)), "report")]
        for place, finding in findings.outlier_findings([each.tokens for each in entries]):
            entries[place].findings.append(finding)
        write_lines(out, [_html(folder.resolve().name, _data(entries, beside))])
    if troubles := [each.trouble for each in entries if each.trouble]:
        log.warning(
            "the page lacks the sound of %d of the recordings: %s", len(troubles), some(dict.fromkeys(troubles), 2)
        )
    return beside


def _entry(listed: Listed, number: int, beside: Path) -> _Entry:
    """Write a recording's parts. One whose files have gone is still listed, with the cause."""
    if listed.summary["status"] == "failed":
        return _Entry(listed, [Finding(FAILED, f"failed: {listed.summary.get('cause') or ''}")])
    found = [*findings.alignment_findings(listed), *findings.doubt_findings(listed.tokens)]
    entry = _Entry(listed, found, listed.tokens)
    try:
        annotation = Annotation.read(listed.textgrid)
    except FeatlexError as error:
        entry.trouble = str(error)
        found.append(Finding(FAILED, entry.trouble))
        return entry
    found += findings.stale_findings(listed.tokens, annotation)
    entry.span = max(annotation.start, 0), annotation.end
    entry.tokens = listed.tokens or list(unmeasured_tokens(annotation))
    parts.write_labels(beside, number, annotation, entry.tokens)
    try:
        samples = parts.read_sound(listed, annotation)
    except FeatlexError as error:
        entry.trouble = str(error)
        return entry
    entry.samples = len(samples)
    parts.write_sound(beside, number, samples)
    return entry


def _data(entries: Sequence[_Entry], beside: Path) -> dict[str, object]:
    """The tokens are stored by column, in the order of their recordings."""
    tokens = [token for each in entries for token in each.tokens]
    columns = {name: [_short(token.get(name)) for token in tokens] for name in (*TEXTS, *TIMES, *MEASURES)}
    stops = {token["phone"] for token in tokens if token.get("vot_ms") is not None}
    recordings = [
        {
            "name": each.listed.name,
            "span": each.span,
            "samples": each.samples,
            "trouble": each.trouble,
            "tokens": len(each.tokens),
            "mismatches": each.listed.mismatches,
            "findings": [finding._asdict() for finding in sorted(each.findings, key=lambda own: -own.weight)],
        }
        for each in entries
    ]
    return {
        "folder": quote(beside.name, errors="surrogateescape"),
        "rate": parts.RATE,
        "pieceSeconds": parts.PIECE_SECONDS,
        "recordings": recordings,
        "columns": {name: cells for name, cells in columns.items() if any(cell is not None for cell in cells)},
        "measures": MEASURES,
        "places": {stop: place_of(stop) for stop in sorted(stops)},
    }


def _short(cell: object) -> object:
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


def _html(title: str, data: object) -> str:
    script = "\n".join(map(_asset, _SCRIPTS))
    digest = b64encode(sha256(script.encode()).digest()).decode()
    return Template(_asset("page.html")).substitute(
        title=escape(printable(title)), style=_asset("page.css"), data=parts.as_json(data), script=script, digest=digest
    )


def _asset(name: str) -> str:
    return files("featlex.views.checking").joinpath(name).read_text(encoding="utf-8")
