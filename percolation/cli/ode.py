"""`percolation ode`: solve a compartmental model, or several side by side."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from percolation.cli import ode_options as options
from percolation.cli import output
from percolation.cli.long_work import Outputs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ode import Cases, Comparison, Solution


def _plot_option(text: str, *names: str, **settings: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="For --plot", **settings)


def ode(
    model: Annotated[str, typer.Argument(help=f"{options.MODEL_NAMES}; or several: sir,siqr.")],
    preset: Annotated[
        str | None,
        typer.Option(
            help="measles, mumps, chickenpox, h7n7, ebola-uganda, covid-poland or "
            "ebola-sierra-leone; or several between commas."
        ),
    ] = None,
    population: Annotated[str | None, typer.Option(metavar="N", show_default="1000")] = None,
    initial: options.Initial = None,
    parameters: options.Set = None,
    change: options.Change = None,
    days: Annotated[float | None, typer.Option(help="Days to run.", show_default="180")] = None,
    step: Annotated[
        str | None,
        typer.Option(metavar="DAYS", help="Use the fixed-step recursion: 1, or 1/24 for an hour."),
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=A,B,C", help="Compare these values of a parameter."),
    ] = None,
    capacity: Annotated[
        float | None, typer.Option(help="Count the days with more infectious people than this.")
    ] = None,
    weeks: Annotated[bool, typer.Option("--weeks", help="Print times in weeks.")] = False,
    series: Annotated[bool, typer.Option("--series", help="Print the series as a table.")] = False,
    every: Annotated[
        float | None, typer.Option(help="Days between rows.", show_default="1, or each step")
    ] = None,
    json: output.Json = False,
    csv: output.Csv = None,
    plot: output.Plot = None,
    rt: Annotated[bool, _plot_option("Add R(t) on a second axis.", "--rt")] = False,
    show: Annotated[str | None, _plot_option("One series only: I, D, cumulative, rt…")] = None,
    reported: Annotated[
        bool, _plot_option("Add the preset's reported counts.", "--reported")
    ] = False,
    log: Annotated[bool, _plot_option("Use a logarithmic axis.", "--log")] = False,
) -> None:
    """Solve a compartmental epidemic model, or compare several."""
    from ode import compare
    from ode.formulas import constant
    from percolation.cli import ode_report as report

    outputs = Outputs.checked(csv, plot)
    options.need_plot(plot, rt=rt, show=show, reported=reported, log=log)
    varied = [options.pair("--vary", text, "contacts=20,12,4") for text in vary or ()]
    if len(dict(varied)) < len(varied):
        raise ValueError("--vary names a parameter twice; list its values once, between commas")

    runs = compare(
        options.split(model),
        preset=None if preset is None else options.split(preset),
        vary={name: options.split(values) for name, values in varied},
        population=None if population is None else options.population(population),
        initial=options.initial(initial),
        parameters=options.parameters(parameters),
        changes=options.changes(change),
        days=days,
        step=None if step is None else constant("step", step),
        every=every,
        capacity=capacity,
    )
    first = next(iter(runs.values()))
    single = len(runs) == 1
    table = first.columns() if single else runs.series()
    # Drawn first, since its options can be refused only once the runs are known.
    figure: Any = plot and _figure(runs, rt=rt, show=show, reported=reported, log=log)
    if json:
        fields = [{"run": label, **report.fields(run, capacity)} for label, run in runs.items()]
        output.print_json(fields[0] if single else {"runs": fields})
    elif series:
        report.print_series(table)
    elif single:
        report.print_run(first, capacity, weeks)
    else:
        report.print_comparison(runs, weeks)
    outputs.write(table, lambda: figure, quietly=json)


def _figure(
    runs: "Comparison", *, rt: bool, show: str | None, reported: bool, log: bool
) -> "Figure":
    from percolation.render.figures import new_figure
    from percolation.render.ode_plots import plot_comparison, plot_solution

    figure = new_figure(height=4.8)
    ax, first = figure.add_subplot(), next(iter(runs.values()))
    if len(runs) == 1 and not show and not reported:
        plot_solution(first, ax=ax, rt=rt, capacity=runs.capacity, log=log)
    elif rt:
        raise ValueError("--rt goes with all the compartments of one run; here, use --show rt")
    else:
        points = _reports(first, show) if reported else None
        plot_comparison(runs, ax=ax, show=show, reported=points, log=log or None)
    return figure


def _reports(run: "Solution", show: str | None) -> "Cases":
    from ode import PRESETS

    if run.preset is None or not PRESETS[run.preset].reports:
        having = " or ".join(name for name, preset in PRESETS.items() if preset.reports)
        raise ValueError(f"--reported needs a preset with reported counts: --preset {having}")
    return PRESETS[run.preset].reported(deaths=(show or "").upper() == "D")
