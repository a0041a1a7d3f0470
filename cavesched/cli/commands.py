"""The commands and their options."""

import logging
import os
import sys
import time
from pathlib import Path
from typing import Annotated, Any

import typer

from cavesched import __version__
from cavesched.common.errors import InputError, unexpected
from cavesched.scheduling.processes import ONE_THREAD

_STARTED = time.monotonic()
_READ_OPTIONS = (
    "map", "block_size", "density", "grade_unit", "length_unit", "mass_unit", "decimal",
    "separator", "encoding", "sheet", "kind", "rotation", "z_down", "metal", "cell_order",
    "origin", "block_count",
)  # fmt: skip

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


Map = Annotated[
    list[str] | None,
    _option(
        "--map",
        "ROLE=COLUMN",
        "A role's column, by name or by position from 1. Roles: id x y z tonnes density grade "
        "value cluster height area dx dy dz volume fraction bottom slice drawn grade_METAL "
        "realisation. For slices beside draw columns, write slices.ROLE.",
    ),
]
BlockSize = Annotated[str | None, _option("--block-size", "SIZE", "As 30, 20x20x15 or 20,20,15.")]
Rotation = Annotated[
    float | None, _option("--rotation", "DEGREES", "How far the blocks are turned clockwise.")
]
ZDown = Annotated[
    bool | None,
    typer.Option(
        "--z-down/--z-up",
        help="z is a depth, or a bench counted from the top; or it is not.",
        show_default=False,
    ),
]
Density = Annotated[float | None, _option("--density", "N", "t/m³, for blocks without tonnes.")]
GradeUnit = Annotated[
    str | None, _option("--grade-unit", "UNIT", "%, g/t, ppm, ppb, oz/t, oz/st, cpht, …")
]
Metal = Annotated[str | None, _option("--metal", "NAME", "The main grade's metal, such as Zn.")]
LengthUnit = Annotated[str | None, _option("--length-unit", "UNIT", "m or ft.")]
MassUnit = Annotated[
    str | None, _option("--mass-unit", "UNIT", "t, st (short tons), kt, Mt or kg.")
]
Decimal = Annotated[str | None, _option("--decimal", "MARK", "point or comma.")]
Separator = Annotated[
    str | None, _option("--separator", "NAME", "comma, semicolon, tab, bar or space.")
]
Encoding = Annotated[str | None, _option("--encoding", "NAME", "Such as utf-8 or cp1252.")]
Sheet = Annotated[
    str | None,
    typer.Option(
        "--sheet",
        "--element",
        metavar="NAME",
        help="A workbook's sheet, a file in a zip, or an OMF file's element.",
        show_default=False,
    ),
]
CellOrder = Annotated[
    str | None, _option("--cell-order", "AXIS", "z or x: what runs fastest in an OMF grid.")
]
Origin = Annotated[
    str | None, _option("--origin", "X,Y,Z", "The first block's centre, in a GSLIB or SGeMS grid.")
]
BlockCount = Annotated[
    str | None, _option("--block-count", "NXxNYxNZ", "The blocks along x, y and z of such a grid.")
]
Kind = Annotated[str | None, _option("--kind", "KIND", "draw_columns, slices or block_model.")]
Changes = Annotated[list[str] | None, _option("--set", "KEY=VALUE", "Override a setting.")]
Folder = Annotated[Path, _option("--out", "DIR", "The folder for the results.")]
Slices = Annotated[Path | None, _option("--slices", "FILE.csv", "Also write the slices.")]
OwnSlices = Annotated[Path | None, _option("--slices", "FILE", "The slices of these draw columns.")]
History = Annotated[
    Path | None,
    _option("--history", "FILE", "The draw so far, to plan on from. --set history.KEY reads it."),
]
Openings = Annotated[
    Path | None,
    _option(
        "--openings",
        "FILE",
        "Opening dates: id, earliest and latest. --set openings.KEY reads it.",
    ),
]
Drawpoints = Annotated[
    Path | None, _option("--drawpoints", "FILE", "Your own layout: id, x, y, and z.")
]
DrawControl = Annotated[
    bool | None,
    typer.Option(
        "--draw-control/--no-draw-control",
        help="Suggest even draw, a largest lead and steady development; or leave them out. By "
        "default, block models and slices get them, and draw columns alone do not.",
        show_default=False,
    ),
]
ControlCost = Annotated[
    bool,
    typer.Option("--control-cost", help="Solve again without draw control, and say what it costs."),
]
Vary = Annotated[
    list[str] | None, _option("--vary", "KEY=A,B,C", "Values, or changes such as -20%,+20%.")
]
Sensitivity = Annotated[
    float | None,
    _option(
        "--sensitivity",
        "PERCENT",
        "Instead of --vary: move price, costs, recovery, discount rate and capacity down and up, "
        "one at a time.",
    ),
]
HoldFootprint = Annotated[
    bool | None,
    typer.Option(
        "--hold-footprint/--cut-footprint",
        help="Other prices and costs revalue the base case's columns; or they cut the footprint "
        "anew. By default, a scenario file's is cut anew, and that of a file of data is held.",
        show_default=False,
    ),
]
LimitsFollow = Annotated[
    bool | None,
    typer.Option(
        "--limits-follow/--limits-stay",
        help="Suggested periods, areas and counts follow a varied capacity or curve; or they stay. "
        "By default they follow only for a file of data with draw control.",
        show_default=False,
    ),
]
Workers = Annotated[
    int | None, _option("--workers", "N", "Local runs at a time; by default one for each core.")
]
Scheduler = Annotated[str | None, _option("--scheduler", "ADDRESS", "Run on this Dask cluster.")]
ScenarioFile = Annotated[
    Path, typer.Argument(help="A scenario (.toml), draw columns, slices or a block model.")
]
ScheduleFile = Annotated[
    Path, typer.Argument(help="Rows of id, period and tonnes, or a column for each period.")
]


def _reading(context: typer.Context) -> dict[str, Any]:
    return {name: context.params.get(name) for name in _READ_OPTIONS}


def _request(context: typer.Context) -> Any:
    from cavesched.cli.files import request_of

    return request_of(context.params, _reading(context))


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Schedule block-cave mines. Without a command, open the dashboard.

    Exit status: 0 done, 2 bad input, 3 no schedule is possible, 4 no schedule found in time.
    """
    if version:
        print(f"cavesched {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        dashboard()


@app.command("app")
def dashboard(
    port: Annotated[
        int | None, _option("--port", "N", "By default, the first free one from 8501.")
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Do not open a browser.")
    ] = False,
    no_autosave: Annotated[
        bool, typer.Option("--no-autosave", help="Keep no browser's work on the disk.")
    ] = False,
) -> None:
    """Start the dashboard on 127.0.0.1."""
    from cavesched.cli.serve import serve

    serve(port, not no_browser, not no_autosave)


@app.command()
def run(
    context: typer.Context, file: ScenarioFile, out: Folder, changes: Changes = None,
    slices: OwnSlices = None, drawpoints: Drawpoints = None, history: History = None,
    openings: Openings = None, draw_control: DrawControl = None, control_cost: ControlCost = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Log each better schedule, and where the time went.")
    ] = False,
    rock_left: Annotated[
        Path | None, typer.Option(help="Write the rock that the plan leaves to this CSV file.")
    ] = None,
    map: Map = None, block_size: BlockSize = None, density: Density = None,
    rotation: Rotation = None, z_down: ZDown = None, metal: Metal = None,
    cell_order: CellOrder = None, origin: Origin = None, block_count: BlockCount = None,
    grade_unit: GradeUnit = None, length_unit: LengthUnit = None, mass_unit: MassUnit = None,
    decimal: Decimal = None, separator: Separator = None, encoding: Encoding = None,
    sheet: Sheet = None, kind: Kind = None,
) -> None:  # fmt: skip
    """Cluster and schedule. Ctrl-C stops and keeps the best schedule so far.

    With a block model, --set footprint.KEY=VALUE takes the settings of cavesched columns.
    """
    from cavesched.scheduling.processes import Process, end_idle

    Process().release()  # the solver starts up while the data is read
    from cavesched.cli.solving import run_one

    if verbose:
        (log := logging.getLogger("cavesched")).addHandler(logging.StreamHandler())
        log.setLevel(logging.INFO)
    status = run_one(_request(context), out, _STARTED, control_cost, rock_left)
    end_idle()
    sys.stdout.flush()
    os._exit(status)  # unloading the libraries would add most of a second after the time limit


@app.command()
def evaluate(
    context: typer.Context, file: ScenarioFile,
    schedule: ScheduleFile, out: Folder, changes: Changes = None,
    improve: Annotated[
        bool, typer.Option("--improve", help="Start our own search from this schedule.")
    ] = False,
    slices: OwnSlices = None, drawpoints: Drawpoints = None, history: History = None,
    openings: Openings = None, draw_control: DrawControl = None,
    map: Map = None, block_size: BlockSize = None, density: Density = None,
    rotation: Rotation = None, z_down: ZDown = None, metal: Metal = None,
    cell_order: CellOrder = None, origin: Origin = None, block_count: BlockCount = None,
    grade_unit: GradeUnit = None, length_unit: LengthUnit = None, mass_unit: MassUnit = None,
    decimal: Decimal = None, separator: Separator = None, encoding: Encoding = None,
    sheet: Sheet = None, kind: Kind = None,
) -> None:  # fmt: skip
    """Value and audit a schedule made elsewhere, and solve the scenario to compare it.

    The exit status is 0 even if it breaks rules. --set schedule.KEY=VALUE says how to read it, as
    in schedule.date_order=dmy; the other reading options are for the mine's data.
    """
    from cavesched.cli.evaluating import evaluate_file

    evaluate_file(_request(context), schedule, out, improve)


@app.command()
def risk(
    context: typer.Context, file: ScenarioFile, schedule: ScheduleFile, out: Folder,
    changes: Changes = None,
    suggest_ranges: Annotated[
        bool, typer.Option("--suggest-ranges", help="Add a starting point for each missing range.")
    ] = False,
    against: Annotated[
        list[Path] | None, _option("--against", "SCHEDULE", "Another plan, for the same samples.")
    ] = None,
    solve_realisations: Annotated[
        bool,
        typer.Option(
            "--solve-realisations", help="Solve each, to see what knowing the grades is worth."
        ),
    ] = False,
    workers: Workers = None, scheduler: Scheduler = None,
    slices: OwnSlices = None, drawpoints: Drawpoints = None, history: History = None,
    openings: Openings = None, draw_control: DrawControl = None,
    map: Map = None, block_size: BlockSize = None, density: Density = None,
    rotation: Rotation = None, z_down: ZDown = None, metal: Metal = None,
    cell_order: CellOrder = None, origin: Origin = None, block_count: BlockCount = None,
    grade_unit: GradeUnit = None, length_unit: LengthUnit = None, mass_unit: MassUnit = None,
    decimal: Decimal = None, separator: Separator = None, encoding: Encoding = None,
    sheet: Sheet = None, kind: Kind = None,
) -> None:  # fmt: skip
    """Value one fixed plan under uncertain prices, grades, costs, dilution and delay.

    The ranges are in the scenario's [risk] table, or as in --set "risk.price=[-0.25,0,0.25]". Any
    realisations in the block model are used too. The schedule is read as for evaluate.
    """
    from cavesched.cli.risking import RiskOptions, study_risk

    wanted = RiskOptions(against or [], suggest_ranges, solve_realisations, workers, scheduler)
    raise typer.Exit(study_risk(_request(context), schedule, out, wanted))


@app.command()
def flow(
    context: typer.Context, file: ScenarioFile, schedule: ScheduleFile, out: Folder,
    changes: Changes = None,
    spreads: Annotated[
        str | None, _option("--spreads", "B1,B2", "Also replay under these spreads, in metres.")
    ] = None,
    rock_left: Annotated[
        Path | None, _option("--rock-left", "FILE.csv", "Also write the rock that the flow leaves.")
    ] = None,
    slices: OwnSlices = None, drawpoints: Drawpoints = None, history: History = None,
    openings: Openings = None, draw_control: DrawControl = None,
    map: Map = None, block_size: BlockSize = None, density: Density = None,
    rotation: Rotation = None, z_down: ZDown = None, metal: Metal = None,
    cell_order: CellOrder = None, origin: Origin = None, block_count: BlockCount = None,
    grade_unit: GradeUnit = None, length_unit: LengthUnit = None, mass_unit: MassUnit = None,
    decimal: Decimal = None, separator: Separator = None, encoding: Encoding = None,
    sheet: Sheet = None, kind: Kind = None,
) -> None:  # fmt: skip
    """Replay a plan through gravity flow in three dimensions, and value what it then draws.

    The settings are in the scenario's [flow] table, or as in --set flow.spread=1. The schedule is
    read as for evaluate. The mine needs slices or a block model.
    """
    from cavesched.cli.flowing import replay_file

    raise typer.Exit(replay_file(_request(context), schedule, out, spreads, rock_left))


@app.command()
def inspect(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="Draw columns, slices, a block model or a project.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    map: Map = None, block_size: BlockSize = None, density: Density = None,
    rotation: Rotation = None, z_down: ZDown = None, metal: Metal = None,
    cell_order: CellOrder = None, origin: Origin = None, block_count: BlockCount = None,
    grade_unit: GradeUnit = None, length_unit: LengthUnit = None, mass_unit: MassUnit = None,
    decimal: Decimal = None, separator: Separator = None, encoding: Encoding = None,
    sheet: Sheet = None, kind: Kind = None,
) -> None:  # fmt: skip
    """Show what is read from a file, and what was assumed. For a project, list its runs."""
    from cavesched.cli.files import inspect_file

    inspect_file(file, as_json, _reading(context))


@app.command()
def columns(
    context: typer.Context,
    model: Annotated[Path, typer.Argument(help="A block model.")],
    out: Annotated[Path, _option("--out", "FILE.csv", "Where the draw columns go.")],
    slices: Slices = None, drawpoints: Drawpoints = None, changes: Changes = None,
    map: Map = None, block_size: BlockSize = None, density: Density = None,
    rotation: Rotation = None, z_down: ZDown = None, metal: Metal = None,
    cell_order: CellOrder = None, origin: Origin = None, block_count: BlockCount = None,
    grade_unit: GradeUnit = None, length_unit: LengthUnit = None, mass_unit: MassUnit = None,
    decimal: Decimal = None, separator: Separator = None, encoding: Encoding = None,
    sheet: Sheet = None,
) -> None:  # fmt: skip
    """Find the footprint in a block model and build its draw columns.

    Settings for --set: undercut, layout.pattern, layout.spacing_x, layout.spacing_y,
    layout.rotation, slice_height, min_height, max_height, max_height_step, mixing, dilution_entry,
    waste_density, economic_only, box, polygon, discounted, capacity, other_bodies, second_lift,
    second_undercut, and those under economics, such as economics.price.
    """
    from cavesched.cli.building import build_columns

    build_columns(model, out, slices, drawpoints, changes or [], _reading(context))


@app.command()
def sweep(
    context: typer.Context, file: ScenarioFile, out: Folder,
    vary: Vary = None, sensitivity: Sensitivity = None, workers: Workers = None,
    hold_footprint: HoldFootprint = None, limits_follow: LimitsFollow = None,
    scheduler: Scheduler = None, changes: Changes = None,
    slices: OwnSlices = None, drawpoints: Drawpoints = None, draw_control: DrawControl = None,
    history: History = None, openings: Openings = None,
    map: Map = None, block_size: BlockSize = None, density: Density = None,
    rotation: Rotation = None, z_down: ZDown = None, metal: Metal = None,
    cell_order: CellOrder = None, origin: Origin = None, block_count: BlockCount = None,
    grade_unit: GradeUnit = None, length_unit: LengthUnit = None, mass_unit: MassUnit = None,
    decimal: Decimal = None, separator: Separator = None, encoding: Encoding = None,
    sheet: Sheet = None, kind: Kind = None,
) -> None:  # fmt: skip
    """Run every combination of the varied settings. The same command resumes where it stopped.

    With a block model, --vary footprint.KEY=A,B,C cuts each footprint. The limits stay.
    """
    from cavesched.cli.sweeping import SweepOptions, run_sweep

    plan = SweepOptions(vary or [], sensitivity, hold_footprint, limits_follow)
    raise typer.Exit(run_sweep(_request(context), plan, out, workers, scheduler))


def main() -> None:
    os.environ.update(ONE_THREAD)  # NumPy reads this as it loads
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")
    try:
        app(prog_name="cavesched")
    except InputError as error:
        print("Error: " + "\n       ".join(error.faults), file=sys.stderr)
        sys.exit(2)
    except Exception as error:
        if os.environ.get("CAVESCHED_DEBUG"):
            raise
        print(f"Error: {unexpected(error)}", file=sys.stderr)
        sys.exit(1)
