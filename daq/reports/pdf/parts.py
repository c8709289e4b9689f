"""The call to Typst. It holds some 20 kB for each cell of a table, so a long report is set in parts.

Each part becomes a PDF with empty margins. The whole is then set with blank pages in their place, which gives
the header, the page numbers, the bookmarks and the contents. Last, each part's pages are put into the blanks.
"""

import json
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from itertools import chain, islice
from pathlib import Path
from typing import Any

import typst

from daq.reports.memory import give_back, keep_large_blocks_apart
from daq.reports.pdf.blocks import Block, narrow

TEMPLATE = Path(__file__).with_name("report.typ")
MOST_WEIGHT = 4500  # of one part, in cells of a table
_MOST_IN_ONE_PIECE = 1.5  # parts: a usual report is set at once, which is quicker
_CHARACTERS_A_CELL = 40
_POINTS_A_CELL = 8  # of a plotted line
_WEIGHTS = {"equation": 40, "plots": 250}  # beyond that of their text
_LISTS = {"table": "rows", "remarks": "items"}  # the blocks that can be cut, and what they list
_CACHE_LIFE = 11  # compilations, after which Typst drops what it has not used again


def typeset(frame: Mapping[str, Any], blocks: Iterable[Block], fonts: typst.Fonts, made: datetime) -> bytes:
    """`frame` is what report.typ puts around the blocks."""
    give_back()
    with tempfile.TemporaryDirectory(prefix="meterbox-pdf-") as scratch:
        setter, parts = _Setter(Path(scratch), frame, fonts, made), _parts(blocks)
        first = list(islice(parts, 3))
        if len(first) < 3 and _weight(first) <= _MOST_IN_ONE_PIECE * MOST_WEIGHT:
            return setter.whole(list(chain(*first)))
        return _in_parts(setter, chain(first, parts))


class _Setter:
    def __init__(self, folder: Path, frame: Mapping[str, Any], fonts: typst.Fonts, made: datetime) -> None:
        self.folder, self._frame, self._fonts, self._made = folder, frame, fonts, made
        for source in TEMPLATE.parent.glob("*.typ"):
            shutil.copyfile(source, folder / source.name)

    def part(self, blocks: list[Block], path: Path) -> dict[str, Any]:
        """Returns its count of pages, and its headings."""
        compiler = self._compiler(blocks=blocks, whole=False)
        compiler.compile(output=str(path), format="pdf", pdf_tags=False)
        found: dict[str, Any] = json.loads(compiler.query("<part>", "value", True))
        self._empty_cache()
        return found

    def whole(self, blocks: list[Block], page_count: int | None = None) -> bytes:
        """Blank pages need `page_count`."""
        compiler = self._compiler(blocks=blocks, whole=True, page_count=page_count)
        pdf = compiler.compile(format="pdf", timestamp=self._made, pdf_tags=False)
        self._empty_cache()
        assert isinstance(pdf, bytes)
        return pdf

    def _compiler(self, **content: Any) -> typst.Compiler:
        inputs = {"report": json.dumps({**self._frame, **content}, allow_nan=False)}
        return typst.Compiler(str(self.folder / TEMPLATE.name), font_paths=self._fonts, sys_inputs=inputs)

    def _empty_cache(self) -> None:
        """The cache is the process's, and the library has no call that empties it."""
        for _ in range(_CACHE_LIFE):
            typst.Compiler(b"", root=self.folder, font_paths=self._fonts).compile(format="svg")
        give_back()


def _in_parts(setter: _Setter, parts: Iterable[list[Block]]) -> bytes:
    from daq.reports.pdf.joining import joined  # a usual report is spared the import

    keep_large_blocks_apart()
    outer: list[Block] = []
    files: dict[int, Path] = {}
    page = 1
    for part in parts:
        path = setter.folder / f"{page}.pdf"
        found = setter.part(part, path)
        if any(block["kind"] == "contents" for block in part):
            outer += part  # set again, once every heading is known
        else:
            outer.append({"kind": "blanks", "first": page, **found})
            files[page] = path
        page += found["count"]
    return joined(setter.whole(outer, page_count=page - 1), files)


def _parts(blocks: Iterable[Block]) -> Iterator[list[Block]]:
    """Cut where a page begins anyway, if there is such a place."""
    part: list[Block] = []
    weights: list[float] = []
    for block in chain.from_iterable(map(_pieces, blocks)):
        part.append(block)
        weights.append(_weight(block))
        while sum(weights) > MOST_WEIGHT and len(part) > 1:
            starts = [index for index, one in enumerate(part) if index and one.get("new_page")]
            cut = starts[-1] if starts else len(part) - 1
            cut -= cut > 1 and not starts and part[cut - 1]["kind"] == "section"
            yield part[:cut]
            part, weights = part[cut:], weights[cut:]
    yield part


def _pieces(block: Block) -> Iterator[Block]:
    """A list too long for one part, as several. Each leaves room for a heading before it."""
    if block["kind"] == "narrow":
        yield from map(narrow, _pieces(block["block"]))
        return
    key = _LISTS.get(block["kind"])
    if not key:
        yield block
        return
    first, weight, entries = 0, 0.0, block[key]
    for index, entry in enumerate(chain(entries, [None])):
        weight += _weight(entry)
        if index == len(entries) or (weight > 0.9 * MOST_WEIGHT and index > first):
            strong = {"strong": [row - first for row in block["strong"]]} if "strong" in block else {}
            yield block | {key: entries[first:index]} | strong
            first, weight = index, _weight(entry)


def _weight(data: Any) -> float:
    if isinstance(data, str):
        return 1 + len(data) // _CHARACTERS_A_CELL
    if isinstance(data, dict):
        return _WEIGHTS.get(data.get("kind", ""), 0) + sum(map(_weight, data.values()))
    return sum(map(_weight, data)) if isinstance(data, list | tuple) else 0.5 / _POINTS_A_CELL
