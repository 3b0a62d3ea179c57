"""Run a method's commands on invented files, which compiles just the kernels that real ones need."""

import contextlib
import io
import tempfile
from pathlib import Path

from .._methods import declared
from ..errors import InputError


def warm_up(name: str) -> None:
    """Run one method's commands in a temporary folder, and throw their output away."""
    import pandas as pd

    from . import build_app
    from .serialisation import as_csv

    list(as_csv([pd.DataFrame({"number": [0.5]})]))  # any command may write rows
    method = declared()[name]
    samples = method.load(method.samples or "")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        samples.write_files(Path(folder))
        for command in samples.WARM_UP:
            with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(said := io.StringIO()):
                status = build_app()(command.split(), standalone_mode=False)
            if status:
                raise InputError(f"plumrain {command} failed on invented input:\n{said.getvalue()}")
