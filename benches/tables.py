"""Print tables as Markdown, and put them between their marks in the manual."""

import re
from pathlib import Path

import numpy as np

DOCS = Path(__file__).parents[1] / "docs"


def figure(value):
    """Round to what a timing can tell."""
    return (
        f"{float(f'{value:.2g}'):,.0f}"
        if value >= 100
        else f"{value:.0f}"
        if value >= 10
        else f"{value:.2g}"
        if value < 1
        else f"{value:.1f}"
    )


def markdown(table):
    def cell(value):
        if not isinstance(value, float):
            return f"{value:,}" if isinstance(value, int) else str(value)
        return "–" if np.isnan(value) else f"{value:z.3f}" if abs(value) < 1 else f"{value:,.1f}"

    rows = [
        list(table.columns),
        ["---"] * table.shape[1],
        *([cell(v) for v in row] for row in table.to_numpy(object)),
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def publish(name, text, write):
    """Print a table, and with `write` replace the one after ``<!-- name -->`` in the manual."""
    print(f"\n{name}\n\n{text}", flush=True)
    mark = re.compile(rf"(?<=<!-- {re.escape(name)} -->\n).*?(?=<!-- end -->)", re.S)
    for page in [DOCS.parent / "README.md", *DOCS.glob("*.md")] if write else ():
        if mark.search(content := page.read_text(encoding="utf-8")):
            page.write_text(mark.sub(lambda _: f"\n{text}\n\n", content, count=1), encoding="utf-8")
            return
    if write:
        raise SystemExit(f"no page in {DOCS} has the mark <!-- {name} -->")
