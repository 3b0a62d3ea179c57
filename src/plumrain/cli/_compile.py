"""``plumrain compile``."""

from typing import Annotated

import typer

from ._run import progress, running, say_if_cold


def compile_ahead(
    methods: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[METHODS]", help="Such as hail or cumulus. By default, all six.", show_default=False
        ),
    ] = None,
) -> None:
    """Compile the kernels now, on all cores, so that no later command or job waits for them."""
    with running():
        from plumrain_kernels._runtime.cache import cache_folder, is_writable

        from ..errors import InputError
        from ._output import print_text
        from ._processes import side_by_side
        from ._rehearsals import COMMANDS, rehearse

        if foreign := set(methods or ()) - COMMANDS.keys():
            raise typer.BadParameter(f"{min(foreign)} is not one of {', '.join(COMMANDS)}")
        if not is_writable():
            raise InputError(
                f"{cache_folder()}: cannot be written; set PLUMRAIN_CACHE_DIR to a folder that can"
            )
        chosen = [name for name in COMMANDS if not methods or name in methods]
        say_if_cold()
        with progress("Compiling") as advance:
            for done, _ in enumerate(side_by_side(rehearse, chosen), 1):
                advance(done, len(chosen))
        print_text(f"The kernels of {', '.join(chosen)} are in {cache_folder()}")
