from plumrain.cli.options import AirFiles, Bulk, Out, Resume, Workers
from plumrain.cli.run import DATA_SUFFIXES, running


def frost(
    soundings: AirFiles,
    cooling_k: float = 0.0,
    resume: Resume = False,
    workers: Workers = None,
    out: Out = None,
):
    """Give the margin to freezing."""
    with running(soundings, out=(out, DATA_SUFFIXES)) as run:
        from plumrain.cli import archives

        how = Bulk(out, resume, workers, None)
        with archives.processed("frost", soundings, how, run, cooling_k=cooling_k) as results:
            archives.write(out, results, lambda part: part.to_dataframe())
