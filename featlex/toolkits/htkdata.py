"""Between data directories and what HTK's tools read: parameter files, scripts and label files."""

from __future__ import annotations

import logging
from pathlib import Path

from featlex.errors import Faults, FeatlexError, some
from featlex.features.archive import Features
from featlex.files.names import file_stem
from featlex.files.writing import atomic, write_lines
from featlex.formats.htk.labels import mlf_lines
from featlex.formats.htk.networks import SILENT_WORDS
from featlex.formats.htk.parameters import packed, read_listing
from featlex.formats.kaldi.tables import read_transcripts, write_table
from featlex.formats.transcripts import read_any

log = logging.getLogger(__name__)

SCRIPT = "files.scp"


def write_parameters(features: Features, out: Path, *, compress: bool, checksum: bool) -> None:
    """A file for each utterance, the script that lists them, and the words if there are any."""
    kind = features.front_end.htk_kind
    columns = features.front_end.htk_columns
    paths = []
    for shard in features.shards(features.lengths):
        for key, frames in shard.split(shard.stack()).items():
            paths.append(str((out / f"{file_stem(key)}.mfc").absolute()))
            with atomic(Path(paths[-1])) as stream:
                stream.write(packed(frames[:, columns], kind, compress=compress, checksum=checksum))
    if (features.folder / "text").exists():
        write_lines(out / "words.mlf", mlf_lines(read_transcripts(features.folder / "text")))
    write_lines(out / SCRIPT, map(_script_word, paths))
    log.info("%s: %d files of kind %s and size %d", out / SCRIPT, len(paths), kind, len(columns))


def _script_word(path: str) -> str:
    """HTK divides a script at white space. It reads a quoted word up to the same quote, and knows no escapes there."""
    if len(path.split()) == 1:
        return path
    for quote in "\"'":
        if quote not in path:
            return f"{quote}{path}{quote}"
    raise FeatlexError("has a space and both kinds of quote, so no HTK script can name it", path)


def adopt_listing(script: Path, labels: Path | None, data: Path) -> None:
    """Write DATA/feats.scp, and with `labels` DATA/text. Other contents of those are never replaced."""
    places = dict[str, str]()
    lines = dict[str, int]()
    faults = []
    for number, name, place in read_listing(script):
        if name in places:
            faults.append(f"{script}:{number}: the name {name!r} is already on line {lines[name]}: write NAME=FILE")
        places[name] = place
        lines[name] = number
    if faults or not places:
        raise Faults(faults or [f"{script}: lists no files"])
    tables = {"feats.scp": places}
    if labels:
        found = read_any(labels)
        if missing := [name for name in places if name not in found]:
            raise FeatlexError(f"has no entry for {some(missing)}", labels)
        tables["text"] = {name: " ".join(w for w in found[name].tokens if w not in SILENT_WORDS) for name in places}
    for name, rows in tables.items():
        if (data / name).exists() and read_transcripts(data / name) != {key: rows[key].split() for key in rows}:
            raise FeatlexError("exists, with other contents: move it aside, or name a new folder", data / name)
        write_table(data / name, rows)
