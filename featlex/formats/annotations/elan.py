"""ELAN's annotation files."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from datetime import datetime, timezone
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from featlex.errors import FeatlexError
from featlex.formats.annotations.turns import Document, Turn, speech_tiers, timed
from featlex.formats.textgrid import Interval

_TRANSCRIPTION = re.compile(r"(?i)\b(tx|text|orth\w*|transcri\w+|utterances?)\b")
_SCHEMA = {
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:noNamespaceSchemaLocation": "http://www.mpi.nl/tools/elan/EAFv3.0.xsd",
}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")

_Spans = Mapping[str | None, tuple[float, float]]


def parse_elan(text: str, path: Path, chosen: Sequence[str] = ()) -> Document:
    """Each tier that depends on no other is a speaker's. If it only numbers the utterances, its `tx` tier is read."""
    if "<!ENTITY" in text:
        raise FeatlexError("defines XML entities, which ELAN never does", path)
    try:
        root = ElementTree.fromstring(re.sub(r"\A\s*<\?xml[^>]*>", "", text))
    except ElementTree.ParseError as error:
        raise FeatlexError(f"is damaged XML ({error.msg.partition(':')[0]})", path, error.position[0]) from None
    if root.tag != "ANNOTATION_DOCUMENT":
        raise FeatlexError("is no ELAN file", path)
    tiers = {tier.get("TIER_ID", ""): tier for tier in root.iter("TIER")}
    names = speech_tiers(list(tiers) if chosen else _main_tiers(tiers), chosen, path)
    participants = [tiers[name].get("PARTICIPANT", "").strip() for name in names]
    try:
        spans = _spans(root)
        turns = []
        for name, participant in zip(names, participants, strict=True):
            speaker = participant if participant and participants.count(participant) == 1 else name
            turns += _turns(tiers[name], speaker, spans, path)
    except (KeyError, ValueError) as error:
        raise FeatlexError(f"has a damaged time or reference, {error}: see whether ELAN opens it", path) from None
    return Document.of(turns)


def _main_tiers(tiers: Mapping[str, Element]) -> list[str]:
    def texts_of(parent: str) -> list[str]:
        children = (name for name, tier in tiers.items() if tier.get("PARENT_REF") == parent)
        return [name for name in children if _TRANSCRIPTION.search(name.replace("_", " "))]

    tops = [name for name, tier in tiers.items() if not tier.get("PARENT_REF")]
    return [name if _TRANSCRIPTION.search(name) else [*texts_of(name), name][0] for name in tops]


def _spans(root: Element) -> _Spans:
    """Each annotation's times. A slot with no time takes that of its neighbour on the outside."""
    media = root.find("HEADER/MEDIA_DESCRIPTOR")
    origin = 0.0 if media is None else float(media.get("TIME_ORIGIN", 0))
    slots = list(root.iter("TIME_SLOT"))
    earliest: dict[str | None, float] = {}
    latest: dict[str | None, float] = {}
    time = 0.0
    for times, order in ((earliest, slots), (latest, slots[::-1])):
        for slot in order:
            time = float(slot.get("TIME_VALUE", time))
            times[slot.get("TIME_SLOT_ID")] = (origin + time) / 1000
    spans = {
        each.get("ANNOTATION_ID"): (earliest[each.get("TIME_SLOT_REF1")], latest[each.get("TIME_SLOT_REF2")])
        for each in root.iter("ALIGNABLE_ANNOTATION")
    }
    parents = {each.get("ANNOTATION_ID"): each.get("ANNOTATION_REF") for each in root.iter("REF_ANNOTATION")}
    while placed := {
        child: spans[parent] for child, parent in parents.items() if parent in spans and child not in spans
    }:
        spans |= placed
    return spans


def _turns(tier: Element, speaker: str, spans: _Spans, path: Path) -> list[Turn]:
    found = ((each.findtext("ANNOTATION_VALUE", ""), spans[each.get("ANNOTATION_ID")]) for each in tier.iterfind("*/*"))
    return sorted((timed(text, speaker, *span, path) for text, span in found), key=lambda turn: turn.start or 0)


def elan_text(tiers: Mapping[str, Sequence[Interval]], media: Path | None) -> str:
    """Its date is the recording's, so that the same alignment gives the same file."""
    date = datetime.fromtimestamp(int(media.stat().st_mtime) if media else 0, timezone.utc).isoformat()
    root = Element(
        "ANNOTATION_DOCUMENT", {"AUTHOR": "featlex", "DATE": date, "FORMAT": "3.0", "VERSION": "3.0", **_SCHEMA}
    )
    header = SubElement(root, "HEADER", MEDIA_FILE="", TIME_UNITS="milliseconds")
    if media:
        kind = "audio/x-wav" if media.suffix.lower() == ".wav" else "unknown"
        SubElement(header, "MEDIA_DESCRIPTOR", MEDIA_URL=media.absolute().as_uri(), MIME_TYPE=kind)
    order = SubElement(root, "TIME_ORDER")
    slots: list[tuple[int, str]] = []
    for name, intervals in tiers.items():
        tier = SubElement(root, "TIER", LINGUISTIC_TYPE_REF="aligned", TIER_ID=name)
        for start, end, label in intervals:
            number = len(slots) // 2 + 1
            slots += [(round(1000 * start), f"s{number}"), (round(1000 * end), f"e{number}")]
            places = {"ANNOTATION_ID": f"a{number}", "TIME_SLOT_REF1": f"s{number}", "TIME_SLOT_REF2": f"e{number}"}
            annotation = SubElement(SubElement(tier, "ANNOTATION"), "ALIGNABLE_ANNOTATION", places)
            SubElement(annotation, "ANNOTATION_VALUE").text = label
    for time, slot in sorted(slots):
        SubElement(order, "TIME_SLOT", TIME_SLOT_ID=slot, TIME_VALUE=str(time))
    SubElement(root, "LINGUISTIC_TYPE", LINGUISTIC_TYPE_ID="aligned", GRAPHIC_REFERENCES="false", TIME_ALIGNABLE="true")
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + _NOT_XML.sub("", ElementTree.tostring(root, "unicode"))
