import json

import pytest

from featlex.config import FeatureSettings
from featlex.features.front_ends import (
    Encoder,
    FilterBank,
    HtkParameters,
    KaldiMatrices,
    Mfcc,
    front_end_for,
    front_end_from,
    settings_for,
)
from featlex.formats.htk.kinds import Kind


@pytest.mark.parametrize(
    ("front_end", "width", "statics", "kind"),
    [
        (Mfcc(sample_rate=8000, columns=20, mel_bins=30), 60, 20, "MFCC_0_D_A"),
        (FilterBank(deltas=1), 80, 40, "FBANK_D"),
        (Encoder(columns=32, name="some/encoder", layer=9, weights="abc", revision="def"), 32, 32, "USER"),
        (KaldiMatrices(columns=13, deltas=2), 39, 13, "USER_D_A"),
        (HtkParameters(columns=25, kind=Kind.parse("MFCC_E_D_N")), 25, 12, "MFCC_E_D_N"),
    ],
)
def test_a_front_end_knows_its_layout_and_survives_storage(front_end, width, statics, kind):
    assert (front_end.width, front_end.statics, front_end.htk_kind) == (width, statics, Kind.parse(kind))
    assert front_end_from(json.loads(json.dumps(front_end.record()))) == front_end


def test_a_record_without_a_spectrum_is_of_the_usual_cepstra():
    assert front_end_from({"sample_rate": 16000, "cepstra": 13, "deltas": 2, "normalise": "mean"}) == Mfcc()


def test_a_configurations_filter_bank_is_as_wide_as_its_bins():
    front_end = front_end_for(FeatureSettings(coefficients="fbank", mel_bins=30, library="torchaudio"))
    assert front_end == FilterBank(columns=30, deltas=2) == front_end_for(settings_for(front_end))


def test_htk_has_c0_last():
    assert Mfcc(columns=3, deltas=1).htk_columns.tolist() == [1, 2, 0, 4, 5, 3]
