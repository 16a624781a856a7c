import pytest

from tests.toolkits.test_generate import LEXICON

AWKWARD = f"""{LEXICON.replace("read r iy1", "read 0.25 r iy1")}
reddy r eh1 d iy0
<unk> spn
[noise] nsn
!SIL sil
. p ih1 r iy0 ah0 d
7 s eh1 v ah0 n
"""


@pytest.fixture(scope="session")
def awkward(cli, tmp_path_factory):
    """What `generate` makes of words that toolkits trip over. Tests must not change it."""
    (lexicon := tmp_path_factory.mktemp("awkward") / "lexicon").write_text(AWKWARD, encoding="utf-8")
    cli("generate", lexicon, "--format", "kaldi", "--out", lexicon.parent, "--max-paths", 2)
    return lexicon.parent
