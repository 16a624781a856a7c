"""Results that draw themselves. matplotlib is imported only when one does."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from featlex.api.arguments import PathLike, as_path, writing_call

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Drawable(ABC):
    @abstractmethod
    def _figure(self, start: float | None, end: float | None) -> Figure: ...

    @writing_call()
    def plot(self, path: PathLike | None = None, *, start: float | None = None, end: float | None = None) -> Figure:
        """Waveform, spectrogram and tiers, as a matplotlib figure. With `path`, it is saved as .png, .svg or .pdf.

        `start` and `end`, in seconds, choose a stretch of a long recording.
        """
        from featlex.views import figures

        with figures.drawing():
            figure = self._figure(start, end)
            if path is not None:
                figures.save(figure, as_path(path, "path"))
        return figure

    def _repr_png_(self) -> bytes:
        return self._rendered("png")

    def _rendered(self, kind: str, start: float | None = None, end: float | None = None) -> bytes:
        from featlex.views import figures

        with figures.drawing():
            return figures.rendered(self.plot(start=start, end=end), kind)
