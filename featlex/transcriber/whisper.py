"""Whisper, as transformers runs it: up to 30 seconds of samples in, and text out."""

from __future__ import annotations

import re
import zlib
from typing import Any

from featlex.arrays import Floats
from featlex.devices.choice import autocast
from featlex.errors import FeatlexError, suggestion
from featlex.features.hub import hub_revision, transformers_for

SAMPLE_RATE = 16000

_TOKENS_A_SECOND = 30
"""More than any speech needs, in any script. The limit ends a loop early."""
_LOOPING = 2.4
"""A text that compresses by more than this is taken for a loop, as in OpenAI's own decoder."""
_LOOP_TOKENS = 4
"""In decoding a loop again, no run of so many tokens may be repeated."""
_LANGUAGE_TOKEN = re.compile(r"<\|([a-z]{2,3})\|>")
_LEAST_MULTILINGUAL_TOKENS = 51865
_ENGLISH = "en"


class Whisper:
    """`name` is a folder, or a model on the hub. Only safetensors are read, and none of a model's own code runs."""

    def __init__(self, name: str, threads: int | None = None) -> None:
        self.name = name
        options = {"revision": hub_revision(name), "trust_remote_code": False}
        with transformers_for(name) as transformers:
            kind = transformers.AutoConfig.from_pretrained(name, **options).model_type
        if kind != "whisper":
            raise FeatlexError(f"is a {kind} model, and no Whisper", name)
        with transformers_for(name) as transformers:
            import torch

            load = transformers.WhisperForConditionalGeneration.from_pretrained
            self._model = load(name, use_safetensors=True, **options).float().eval()
            self._extractor = transformers.WhisperFeatureExtractor.from_pretrained(name, **options)
            self._tokenizer = transformers.AutoTokenizer.from_pretrained(name, **options)
        if threads:
            torch.set_num_threads(threads)
        self._ids: dict[str, int] = self._tokenizer.get_vocab()
        matches = map(_LANGUAGE_TOKEN.fullmatch, self._ids)
        self._languages = {match[1]: self._ids[match[0]] for match in matches if match}
        is_multilingual = self._model.config.vocab_size >= _LEAST_MULTILINGUAL_TOKENS
        if not getattr(self._model.generation_config, "is_multilingual", is_multilingual):
            self._languages = {}

    def check_language(self, code: str) -> None:
        if not self._languages and code != _ENGLISH:
            raise FeatlexError(f"knows only English, and not {code!r}", self.name)
        if self._languages and code not in self._languages:
            raise FeatlexError(f"knows no language {code!r}{suggestion(code, self._languages)}", self.name)

    def transcribe(self, samples: Floats, language: str | None) -> tuple[str, str]:
        """The text, and the code of its language, which is detected unless it is given."""
        import torch

        features = self._extractor(samples, sampling_rate=SAMPLE_RATE, return_tensors="pt").input_features
        with torch.no_grad():
            with autocast(features.device):
                encoded = self._model.get_encoder()(features).last_hidden_state.float()
            language = language or self._detected(encoded)
            most = int(_TOKENS_A_SECOND * (len(samples) / SAMPLE_RATE + 1))
            text = self._decoded(encoded, language, most, 0)
            if len(text.encode()) > _LOOPING * len(zlib.compress(text.encode())):
                text = self._decoded(encoded, language, most, _LOOP_TOKENS)
        return text, language

    def _detected(self, encoded: Any) -> str:
        import torch

        if not self._languages:
            return _ENGLISH
        start = torch.tensor([[self._ids["<|startoftranscript|>"]]])
        logits = self._model(encoder_outputs=(encoded,), decoder_input_ids=start).logits[0, -1]
        return max(self._languages, key=lambda code: float(logits[self._languages[code]]))

    def _decoded(self, encoded: Any, language: str, most: int, unrepeated: int) -> str:
        """The library's plain search: its own for Whisper refuses the configurations of many fine-tuned models."""
        import torch
        from transformers import GenerationMixin
        from transformers.modeling_outputs import BaseModelOutput

        task = [f"<|{language}|>", "<|transcribe|>"] if self._languages else []
        prompt = [self._ids[token] for token in ("<|startoftranscript|>", *task, "<|notimestamps|>")]
        self._model.generation_config.forced_decoder_ids = None
        tokens = GenerationMixin.generate(
            self._model,
            encoder_outputs=BaseModelOutput(encoded),
            decoder_input_ids=torch.tensor([prompt]),
            max_new_tokens=min(most, self._model.config.max_target_positions - len(prompt)),
            num_beams=1,
            do_sample=False,
            no_repeat_ngram_size=unrepeated,
        )
        return " ".join(self._tokenizer.decode(tokens[0, len(prompt) :], skip_special_tokens=True).split())
