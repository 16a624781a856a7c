"""Opening a model, and carrying one to or from HTK and Kaldi."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import TypeAlias

from featlex.api import arguments
from featlex.api.arguments import LexiconLike, PathLike, os_errors, writing_call
from featlex.api.corpora import word_sources
from featlex.config import TOOLKITS, UNKNOWN_WORDS, Config, read_config
from featlex.errors import FeatlexError
from featlex.files.fingerprints import digest
from featlex.files.writing import Policy, output_folder
from featlex.lm.wordlists import listed_words, narrowed
from featlex.model import StoredModel
from featlex.model.storage import MODEL_FILE, read_model
from featlex.pretrained import is_packaged, model_path

Model = StoredModel
ModelLike: TypeAlias = PathLike | Model


@os_errors()
def load_model(path: PathLike | None = None) -> Model:
    """The model in a file or in the folder that `train` wrote, or a packaged one: `small`, the default, or `large`."""
    return as_model(path)


def as_model(model: ModelLike | None) -> Model:
    if isinstance(model, StoredModel):
        return model
    path = model_path(None if model is None else arguments.as_path(model, "model"))
    return _packaged(path) if is_packaged(path) else read_model(path)


_packaged = lru_cache(maxsize=2)(read_model)


def tuned_config(model: Model) -> Config | None:
    """The decoding weights that were chosen for a packaged model."""
    return read_config(model.path.with_suffix(".yaml")) if is_packaged(model.path) else None


@writing_call()
def export(
    model: ModelLike,
    out: PathLike,
    *,
    toolkits: str | Sequence[str] = TOOLKITS,
    lexicon: LexiconLike | None = None,
    format: str | None = None,
    words: PathLike | Sequence[PathLike] = (),
    unknown: str = "stop",
    contexts: PathLike | None = None,
) -> Path:
    """Write a trained system as HTK's MMF in OUT/htk, and as Kaldi's tree and final.mdl in OUT/kaldi. Returns OUT."""
    from featlex.toolkits import export as exporting

    arguments.check_choice(unknown, UNKNOWN_WORDS, "unknown")
    folder = arguments.as_path(out, "out")
    wanted = arguments.choices_of(toolkits, TOOLKITS, "a toolkit")
    trained = as_model(model)
    gmm = exporting.exportable(trained)
    lists = word_sources(arguments.paths(words, "words"))
    needed = listed_words(lists)
    whole = gmm.hmms.lexicon() if lexicon is None else arguments.as_lexicon(lexicon, gmm.language, format, needed)
    entries = narrowed(whole, lists, unknown)
    listing = arguments.optional(contexts, "contexts")
    with output_folder(folder, "export", Policy(supersedes=["generate"])) as output:
        if others := {owner.split()[0] for owner in output.ledger().owners("export")} - {gmm.system}:
            raise FeatlexError(
                f"holds an exported {min(others)} system, which would be lost: use another folder", folder
            )
        # Another toolkit's files stay if they were made from the same inputs.
        output.owner = f"{gmm.system} {digest([trained.digest, list(entries.lines()), listing])}"
        output.spared = {output.owner}
        exporting.export(gmm, entries, folder, wanted, listing)
    return folder


def import_htk(mmfs: Sequence[Path], dictionary: Path, listing: Path | None, silence: str | None, out: Path) -> None:
    from featlex.toolkits.importing import import_models

    with output_folder(out, "import", Policy(consulted=[MODEL_FILE])):
        import_models(mmfs, listing, dictionary, silence, out)
