"""Reading `Scores` one at a time inside a numba kernel, so that a lazy model scores only what the beam reaches.

A kernel calls `new_cache` once, `turn_to` for each frame in order, and `score_of` for the pdfs that it needs there.
Each call compiles to the step for the type of scores that the kernel was given.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, cast

from featlex.acoustic.dense import DenseScores
from featlex.acoustic.gmm.kernels import GaussianScores, mixture_cache, mixture_score, mixture_shape, turn_tile
from featlex.compiled import INLINED, double, extension


def _dense_shape(scores: DenseScores) -> tuple[int, ...]:
    return scores.values.shape


def _dense_cache(scores: DenseScores) -> int:
    return 0


def _dense_turn(scores: DenseScores, cache: int, frame: int) -> None:
    pass


def _dense_score(scores: DenseScores, cache: int, pdf: int, frame: int) -> float:
    return double(scores.values[frame, pdf])


def _by_type(gaussian: Any, dense: Any, *, allocates: bool = False) -> Callable[..., Any]:
    """A step of a kernel, which is whichever suits its first argument. Python can run only the dense one."""
    steps = {GaussianScores: gaussian, DenseScores: dense}

    @extension
    def _teach() -> None:
        from numba.extending import overload

        options = INLINED | {"_nrt": allocates}
        overload(dense, jit_options=options, strict=False)(lambda *types: steps[types[0].instance_class])

    return cast("Callable[..., Any]", dense)


shape_of = _by_type(mixture_shape, _dense_shape)
"""(scores): how many frames and pdfs they have."""
new_cache = _by_type(mixture_cache, _dense_cache, allocates=True)
"""(scores)"""
turn_to = _by_type(turn_tile, _dense_turn)
"""(scores, cache, frame)"""
score_of = _by_type(mixture_score, _dense_score)
"""(scores, cache, pdf, frame)"""
