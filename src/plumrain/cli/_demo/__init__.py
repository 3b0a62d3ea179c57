"""``plumrain demo``."""

from pathlib import Path
from typing import Annotated

import typer

from .._run import progress, running, say_if_cold


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")] = Path("demo"),
) -> None:
    """Run all six methods, and write one page of results and figures. No data is needed."""
    with running():
        from .. import _output as output
        from .._processes import side_by_side
        from . import page, sections

        out.mkdir(parents=True, exist_ok=True)
        say_if_cold()
        made = {}
        with progress("Running the six methods") as advance:
            for name, section in zip(
                sections.LONGEST_FIRST, side_by_side(sections.make, sections.LONGEST_FIRST), strict=True
            ):
                made[name] = section
                advance(len(made), len(sections.ORDER))
        ordered = {name: made[name] for name in sections.ORDER}
        output.write_bytes(out / "index.html", [page.render(ordered).encode()])
        for section in ordered.values():
            output.print_text(f"{section.title} ({section.kind}): {section.headline}")
        output.print_text(f"\nOpen {out / 'index.html'} for the tables and figures.")
