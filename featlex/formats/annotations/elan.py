"""ELAN's annotation files."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime, timezone
from pathlib import Path, PureWindowsPath
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from featlex.errors import FeatlexError
from featlex.formats.annotations.tiers import document_of_tiers, is_transcription
from featlex.formats.annotations.turns import Document, Turn, timed
from featlex.formats.textgrid import Interval

_SCHEMA = {
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:noNamespaceSchemaLocation": "http://www.mpi.nl/tools/elan/EAFv3.0.xsd",
}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")

_Spans = Mapping[str | None, tuple[float, float]]


def parse_elan(text: str, path: Path, chosen: Sequence[str], recording: Path) -> Document:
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
    names = list(tiers) if chosen else _main_tiers(tiers)
    try:
        spans = _spans(root, _origin(root, recording))
        turns = {name: _turns(tiers[name], name, spans, path) for name in names}
    except (KeyError, ValueError) as error:
        raise FeatlexError(f"has a damaged time or reference, {error}: see whether ELAN opens it", path) from None
    document = document_of_tiers(turns, chosen, path, [name for name in tiers if name not in turns])
    participants = {name: tiers[name].get("PARTICIPANT", "").strip() for name in document.speakers if name in tiers}
    uses = Counter(participants.values())
    speakers = {
        name: participant for name, participant in participants.items() if participant and uses[participant] == 1
    }
    return document._replace(
        turns=[turn._replace(speaker=speakers.get(turn.speaker, turn.speaker)) for turn in document.turns]
    )


def _main_tiers(tiers: Mapping[str, Element]) -> list[str]:
    """The nearest transcription at or below each tier that depends on no other, or else that tier itself."""
    children: dict[str, list[str]] = {}
    for name, tier in tiers.items():
        children.setdefault(tier.get("PARENT_REF", ""), []).append(name)
    main: list[str] = []
    for top in children.pop("", []):
        level = [top]
        while level and not any(map(is_transcription, level)):
            level = [child for name in level for child in children.pop(name, [])]
        # One speaker may have several, each in another spelling.
        texts = {tiers[name].get("PARTICIPANT"): name for name in reversed(level) if is_transcription(name)}
        main += reversed(texts.values()) if texts else [top]
    return main


def _origin(root: Element, recording: Path) -> float:
    """Each linked file has an offset of its own, in milliseconds. The one that is named most like the recording counts,
    and a sound file's before a video's."""

    def likeness(media: Element) -> tuple[bool, bool, bool]:
        linked = PureWindowsPath(_folded(unquote(media.get("MEDIA_URL", ""))))
        is_sound = media.get("MIME_TYPE", "").startswith("audio")
        return linked.name == _folded(recording.name), linked.stem == _folded(recording.stem), is_sound

    media = max(root.iterfind("HEADER/MEDIA_DESCRIPTOR"), key=likeness, default=None)
    return 0.0 if media is None else float(media.get("TIME_ORIGIN", 0))


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _spans(root: Element, origin: float) -> _Spans:
    """Each annotation's times. A slot with no time takes that of its neighbour on the outside."""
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
    """An ELAN file's text. Its date is the recording's, so that one alignment always gives the same file."""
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
