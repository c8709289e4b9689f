"""Joins the parts of a long PDF. Typst could, but it unpacks every page, at some 150 kB each."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import cast

from pypdf import PageObject, PdfReader, PdfWriter
from pypdf.generic import DictionaryObject, NameObject, StreamObject

_BODY = NameObject("/Body")


def joined(outer: bytes, parts: Mapping[int, Path]) -> bytes:
    """`outer` has every page's margins. Each part fills its pages, from the number that is its key."""
    writer = PdfWriter(clone_from=io.BytesIO(outer), keep_initial_header=True)
    for first, path in parts.items():
        reader = PdfReader(path)
        for index, body in enumerate(reader.pages, start=first - 1):
            _draw_under(writer.pages[index], _as_form(body, writer))
        writer.reset_translation(reader)  # or the writer would hold on to it
    file = io.BytesIO()
    writer.write(file)
    return file.getvalue()


def _as_form(page: PageObject, writer: PdfWriter) -> StreamObject:
    """A form XObject (ISO 32000-1, 8.10), still packed. `merge_page` would parse every glyph and line."""
    form = cast(StreamObject, page["/Contents"].clone(writer))
    form[NameObject("/Type")] = NameObject("/XObject")
    form[NameObject("/Subtype")] = NameObject("/Form")
    form[NameObject("/BBox")] = page.mediabox
    form[NameObject("/Resources")] = page.raw_get("/Resources").clone(writer)
    return form


def _draw_under(page: PageObject, form: StreamObject) -> None:
    resources = DictionaryObject(cast(DictionaryObject, page["/Resources"]))  # pages may share theirs
    forms = DictionaryObject({**resources.get("/XObject", {}), _BODY: form.indirect_reference})
    resources[NameObject("/XObject")] = forms
    page[NameObject("/Resources")] = resources
    margins = cast(StreamObject, page["/Contents"])
    margins.set_data(f"{_BODY} Do\n".encode() + margins.get_data())
