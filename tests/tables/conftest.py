import pytest

from plumrain import io


@pytest.fixture
def reading(save):
    """Read text, bytes or a DataFrame's CSV. Give the result, and all notes as one text."""

    def reading(reader, content, name="table.csv", **options):
        notes = []
        content = content.to_csv(index=False) if hasattr(content, "to_csv") else content
        if reader is io.read_gauges:
            options.setdefault("utc_offset_h", 0)
        result = reader(save(content, name), on_problem=notes.append, **options)
        return result, "\n".join(str(note).replace(note.source, name) for note in notes)

    return reading
