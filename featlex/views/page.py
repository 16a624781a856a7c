"""HTML that needs no other file, and in which text stays text."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from html import escape

from matplotlib.figure import Figure

from featlex.views.figures import rendered
from featlex.views.tables import cell_text, numeric_columns, printable

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: #fff; max-width: 66rem; margin: 2rem auto;
       padding: 0 1rem; overflow-wrap: anywhere }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc } h3 { margin-bottom: .3rem } nav a { margin-right: 1.2rem }
.wide { overflow-x: auto } img { max-width: 100%; width: 100%; height: auto }
table { border-collapse: collapse; font-size: 13px; margin: .5rem 0 1rem; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .55rem; text-align: left; vertical-align: top; overflow-wrap: normal }
th { border-bottom: 1px solid #888 } tbody tr:nth-child(even) { background: #f4f4f4 } .number { text-align: right }
.beside { display: flex; flex-wrap: wrap; gap: 0 2.5rem } summary { cursor: pointer; font-weight: 600 }
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_TYPES = {"svg": "image/svg+xml", "png": "image/png"}


class Html(str):
    """Markup, as opposed to text."""


def element(tag: str, *children: str, **attributes: str) -> Html:
    """
    >>> element("p", "a<b", element("b", "&"), class_='"')
    '<p class="&quot;">a&lt;b<b>&amp;</b></p>'
    """
    listed = "".join(f' {name.rstrip("_")}="{escape(printable(value))}"' for name, value in attributes.items())
    inside = "".join(each if isinstance(each, Html) else escape(printable(each)) for each in children)
    return Html(f"<{tag}{listed}>{inside}</{tag}>" if tag not in ("img", "meta") else f"<{tag}{listed}>")


def html_table(rows: Sequence[Sequence[object]]) -> Html:
    """The first row is the headings."""
    kinds = [{"class_": "number"} if each else {} for each in numeric_columns(rows)]

    def line(tag: str, row: Sequence[object]) -> Html:
        return element("tr", *(element(tag, cell_text(cell), **kind) for cell, kind in zip(row, kinds, strict=True)))

    body = element("tbody", *(line("td", row) for row in rows[1:]))
    return element("div", element("table", element("thead", line("th", rows[0])), body), class_="wide")


def image(figure: Figure, description: str, kind: str = "svg") -> Html:
    return element(
        "img", src=f"data:{_TYPES[kind]};base64,{b64encode(rendered(figure, kind)).decode()}", alt=description
    )


def page(title: str, sections: Mapping[str, Iterable[Html]]) -> str:
    """A section with nothing in it is left out."""
    filled = {name: own for name, parts in sections.items() if (own := list(parts))}
    head = [
        element("meta", charset="utf-8"),
        element("meta", name="viewport", content="width=device-width, initial-scale=1"),
        element("meta", **{"http-equiv": "Content-Security-Policy", "content": _POLICY}),
        element("title", title),
        element("style", Html(_STYLE)),
    ]
    links = element("nav", *(element("a", name, href=f"#s{n}") for n, name in enumerate(filled)))
    parts = (element("section", element("h2", name, id=f"s{n}"), *filled[name]) for n, name in enumerate(filled))
    body = element("body", element("h1", title), links, *parts)
    return "<!DOCTYPE html>\n" + element("html", element("head", *head), body, lang="en")
