import gzip
import io as memory
import zipfile

import pytest

from plumrain import InputError, PlumrainWarning, io
from plumrain.io import sources as _sources


def deck(number, lat=100):
    return f"WP, {number:02}, 2031080100, , BEST, 0, {lat}N, 1300E, 40\n".encode()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    buffer = memory.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def test_folders_zips_and_gzip_are_opened_by_content(save, tmp_path):
    save(gzip.compress(deck(1)), "a")
    save(
        zipped(
            {"z/x.dat": deck(3), "inner": zipped({"y": deck(2)}, zipfile.ZIP_BZIP2), "__MACOSX/._x": b"\0"}
        ),
        "b/c",
    )
    save(b"\0", ".DS_Store")
    (tmp_path / "b" / "loop").symlink_to(tmp_path)
    tracks = io.read_tracks(tmp_path, on_problem=pytest.fail)
    assert tracks.storm.tolist() == ["WP012031", "WP022031", "WP032031"]
    assert tracks.source[2].endswith("c/z/x.dat")


def test_a_bad_file_never_stops_the_rest(save, tmp_path):
    damaged = bytearray(zipped({"first": deck(5) * 9, "second": deck(2)}))
    damaged[40] ^= 0xFF
    files = {
        "cut.gz": gzip.compress(deck(4))[:-9],
        "cut.zip": zipped({"x": deck(4)})[:-30],
        "damaged.zip": bytes(damaged),
        "book.xlsx": zipped({"[Content_Types].xml": "<x/>"}),
        "prose.txt": "No storm here.",
        "README.txt": "No storm here.",
        "empty.dat": "",
        "good.dat": deck(1),
    }
    for name, content in files.items():
        save(content, name)
    problems = []
    tracks = io.read_tracks([tmp_path, tmp_path / "absent"], on_problem=problems.append)
    assert sorted(tracks.storm) == ["WP012031", "WP022031"]
    lost = {problem.source.rpartition("/")[2] for problem in problems if problem.unreadable}
    assert lost == {"cut.gz", "cut.zip", "first", "book.xlsx", "prose.txt", "absent"}
    assert len(problems) == 8


def test_a_storm_given_twice_counts_once_unless_it_differs(save):
    with pytest.warns(PlumrainWarning) as warned:
        tracks = io.read_tracks([save(deck(1), "a"), save(deck(1), "b"), save(deck(1, 120), "c")])
    assert tracks.storm.tolist() == ["WP012031", "WP012031#2"]
    assert len(warned) == 2


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped({"x": data})])
def test_input_past_the_size_limit_is_refused(save, monkeypatch, pack):
    monkeypatch.setattr(_sources, "MOST_BYTES", 1000)
    with pytest.raises(InputError, match="over the limit"):
        io.read_tracks(save(pack(deck(1) * 100)))


def test_endless_nesting_is_refused(save):
    data = deck(1)
    for _ in range(5):
        data = gzip.compress(data)
    with pytest.raises(InputError, match="nested"):
        io.read_tracks(save(data))


def test_a_flood_of_notes_is_summed_up(read):
    _, problems = read(deck(1) + b"junk\n" * 500)
    assert len(problems) == 11
    assert "490 more" in problems[-1].cause
