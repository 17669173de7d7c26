"""Builds the manual as a site in site/, and fails on a broken link.

The pages are copied to build/manual in the layout of the repository, so that one link serves both there and in the
site. The tutorial becomes a page, and the reference gets an entry for each name that docs/python.md lists.
"""

import importlib
import re
import shutil
import subprocess
import sys
from pathlib import Path

from nbconvert import MarkdownExporter

ROOT = Path(__file__).resolve().parents[1]
COPY = ROOT / "build" / "manual"


def copy_pages():
    shutil.rmtree(COPY, ignore_errors=True)
    for folder in ("docs", "examples", "reports/paper", "reports/table"):
        shutil.copytree(ROOT / folder, COPY / folder, ignore=shutil.ignore_patterns("*.resume", "__pycache__"))
    for name in ("README.md", "CHANGELOG.md", "CONTRIBUTING.md", "CITATION.cff", "LICENSE"):
        shutil.copy(ROOT / name, COPY)
    for page in COPY.rglob("*.md"):
        page.write_text(
            page.read_text().replace("tutorial.ipynb)", "tutorial.md)").replace("<details>", "<details markdown>")
        )


def write_tutorial():
    text, resources = MarkdownExporter().from_filename(str(ROOT / "docs" / "tutorial.ipynb"))
    (COPY / "docs" / "tutorial.md").write_text(
        text + "\nYou can [download this notebook](tutorial.ipynb), and run it.\n"
    )
    for name, picture in resources["outputs"].items():
        (COPY / "docs" / name).write_bytes(picture)


def write_reference():
    listed = (ROOT / "docs" / "python.md").read_text().partition("## The public names")[2].partition("\n## ")[0]
    parts, package = [], None
    for own, purpose, names in re.findall(r"(?m)^\| `?(\w*)`? ?\| ([^|]+) \| (`.*) \|$", listed):
        package = importlib.import_module(own) if own else package
        parts.append(f"## {purpose[0].upper()}{purpose[1:]}\n\nImport these from `{package.__name__}`.")
        values = (getattr(package, name) for name in re.findall(r"`(\w+)`", names) if not name.endswith("Like"))
        parts += [f"::: {value.__module__}.{value.__name__}" for value in values]
    with (COPY / "docs" / "reference.md").open("a") as page:
        page.write("\n" + "\n\n".join(parts) + "\n")


if __name__ == "__main__":
    copy_pages()
    write_tutorial()
    write_reference()
    sys.exit(subprocess.run([sys.executable, "-m", "mkdocs", "build", "--strict"], cwd=ROOT, check=False).returncode)
