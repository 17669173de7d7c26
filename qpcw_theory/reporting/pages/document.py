"""A report as blocks, written as one self-contained HTML page and as Markdown."""

import base64
import html
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import jinja2
from matplotlib.figure import Figure

from qpcw_theory.reporting.figures.files import figure_bytes
from qpcw_theory.reporting.tables.table import Table
from qpcw_theory.writing.report_folder import MARKDOWN, PAGE


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    figure: Figure


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Folded:
    """A long table that the reader opens."""

    table: Table


Block: TypeAlias = str | Table | Picture | Bullets | Folded


@dataclass(frozen=True)
class Section:
    """`commands` reproduce it. All text is literal."""

    title: str
    blocks: Sequence[Block]
    commands: Sequence[str]


@dataclass(frozen=True)
class Document:
    title: str
    introduction: str
    sections: Sequence[Section]


def render(document: Document) -> dict[str, str | bytes]:
    """The content of each file, by its path in the report's folder."""
    pictures = [block for section in document.sections for block in section.blocks if isinstance(block, Picture)]
    images = {picture.name: figure_bytes(picture.figure, "svg") for picture in pictures}
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    page = environment.get_template("report.html").render(
        document=document,
        images={name: base64.b64encode(image).decode() for name, image in images.items()},
        kind=lambda block: type(block).__name__,
    )
    figures: dict[str, str | bytes] = {f"figures/{name}.svg": image for name, image in images.items()}
    return figures | {PAGE: page, MARKDOWN: "\n\n".join(_markdown(document)) + "\n"}


def _escape(text: str) -> str:
    text = " ".join(text.split()).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"[\\`*\[\]|#~$]|(?<![^\W_])_|_(?![^\W_])|^[-+=]", r"\\\g<0>", text)


def _markdown_table(table: Table) -> Iterator[str]:
    rows = [list(map(_escape, table.columns)), ["---"] * len(table.columns), *(map(_escape, row) for row in table.rows)]
    yield "\n".join("| " + " | ".join(row) + " |" for row in rows)
    yield from map(_escape, table.notes)


def _markdown(document: Document) -> Iterator[str]:
    yield from (f"# {_escape(document.title)}", _escape(document.introduction))
    for section in document.sections:
        yield f"## {_escape(section.title)}"
        for block in section.blocks:
            match block:
                case Table(title):
                    yield from (f"**{_escape(title)}**", *_markdown_table(block))
                case Folded(table):
                    yield from (
                        f"<details><summary>{html.escape(table.title)}</summary>",
                        *_markdown_table(table),
                        "</details>",
                    )
                case Picture(name, caption):
                    yield from (f"![{name}](figures/{name}.svg)", _escape(caption))
                case Bullets(items):
                    yield "\n".join(f"- {_escape(item)}" for item in items)
                case _:
                    yield _escape(block)
        if commands := "\n".join(section.commands):
            fence = "`" * max(3, commands.count("`") + 1)
            yield from ("Reproduce:", f"{fence}sh\n{commands}\n{fence}")
