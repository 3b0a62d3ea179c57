"""``plumrain cumulus``."""

import dataclasses
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ..cli.options import Bulk, Json, Meaning, Out, Plot, Resume, Scheduler, Workers, given, number
from ..cli.run import DATA_SUFFIXES, FIGURE_SUFFIXES, count_statuses, running

_FILES = "One campaign's files: SCAM's, ARM's or CSU's netCDF, or GATE's text, with any that add to it."


def cumulus(
    forcing: Annotated[list[Path], typer.Argument(metavar="FORCING", help=_FILES, show_default=False)],
    scheme: Annotated[
        Literal["arakawa-schubert", "published", "kuo", "adjustment"],
        typer.Option(help="published is Arakawa-Schubert as in Kau, Jou and Lin."),
    ] = "arakawa-schubert",
    levels: Annotated[int | None, typer.Option(metavar="N", help="Interpolate to this many levels.")] = None,
    skip: Annotated[
        int, typer.Option(min=0, metavar="N", help="Leave the first times out of the rain's scores.")
    ] = 0,
    mixed_layer_hpa: Annotated[float | None, number("Depth of the layer below cloud base.")] = None,
    mixed_layer_response: Annotated[
        float | None, number("Share of its change in the closure: 0 (steady) to 1.")
    ] = None,
    conversion_per_m: Annotated[
        float | None, number("C0, the rate at which cloud water turns to rain.")
    ] = None,
    downdraft_share: Annotated[
        float | None, number("Share of the rain that evaporates in downdrafts.")
    ] = None,
    closure: Annotated[
        Literal["least-squares", "linear-programme"] | None,
        typer.Option(help="How the mass fluxes are solved for."),
    ] = None,
    weighted: Annotated[
        bool | None, typer.Option("--weighted/--unweighted", help="Scale each cloud type's equation.")
    ] = None,
    least_work_j_kg: Annotated[
        float | None, number("Cloud types need a larger work function than this.")
    ] = None,
    kernel: Annotated[
        Literal["analytic", "differences"] | None, typer.Option(help="How K and F are formed.")
    ] = None,
    relaxation_h: Annotated[float | None, number("Time in which instability is used up.")] = None,
    moistening_share: Annotated[float | None, number("Kuo's b.")] = None,
    relative_humidity: Annotated[
        float | None, number("The adjustment's critical humidity, as a fraction.")
    ] = None,
    each: Annotated[
        bool, typer.Option("--each", help="Take every file as a forcing by itself, as in an archive of them.")
    ] = False,
    meaning: Meaning = None,
    resume: Resume = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    out: Out = None,
    plot: Plot = None,
) -> None:
    """Test a convection scheme on an observed forcing, beside the moisture supply.

    It prints scores and mean profiles; --json and --out give every time, and a .nc all diagnostics.
    """
    choices = given(
        mixed_layer_hpa=mixed_layer_hpa,
        mixed_layer_response=mixed_layer_response,
        conversion_per_m=conversion_per_m,
        downdraft_share=downdraft_share,
        closure=closure,
        weighted=weighted,
        least_work_j_kg=least_work_j_kg,
        kernel=kernel,
        relaxation_h=relaxation_h,
        moistening_share=moistening_share,
        relative_humidity=relative_humidity,
    )
    with running(forcing, meaning, out=(out, DATA_SUFFIXES), plot=(plot, FIGURE_SUFFIXES)) as run:
        from ..cli import archives, output, profiles
        from . import _reports as reports
        from ._schemes import named_scheme

        if foreign := choices.keys() - dataclasses.asdict(named_scheme(scheme)).keys():
            raise typer.BadParameter(f"{scheme} has no --{min(foreign).replace('_', '-')}")
        chosen = dataclasses.replace(named_scheme(scheme), **choices)
        if each and plot:
            raise typer.BadParameter(
                "it draws one campaign, so it does not go with --each", param_hint="--plot"
            )
        options: dict[str, Any] = {"scheme": chosen, "levels": levels, "skip": skip, "each": each}
        with archives.processed(
            "cumulus", forcing, Bulk(out, resume, workers, scheduler), run, **options
        ) as results:
            if each:
                if out:
                    archives.write(out, results, reports.rows_of_each)
                if as_json:
                    archives.print_json(map(reports.rows_of_each, results))
                else:
                    reports.print_each(results)
            else:
                result = results.load()
                if out:
                    profiles.write(out, result, reports.COLUMNS)
                if plot:
                    from . import plots

                    output.save_figure(plot, plots.cumulus_test(result))
                if as_json:
                    print(output.as_json(profiles.records(result, reports.COLUMNS)), end="")
                else:
                    reports.print_test(
                        result, scheme, next(results.tables("scores")).to_dataframe().iloc[0].to_dict()
                    )
            count_statuses(results, "times", ["precipitation"])
