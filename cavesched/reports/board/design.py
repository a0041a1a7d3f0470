"""The cave's design: its layout, its advance and its shape, and the undercut's elevation."""

import numpy as np

from cavesched.common.measures import area, duration, figure
from cavesched.mine.rate_units import has_heights
from cavesched.reports import parts
from cavesched.reports.colours import by_value
from cavesched.reports.contents import metals
from cavesched.reports.design import design_of
from cavesched.reports.documents.blocks import (
    Block,
    Chapter,
    Subheading,
    facts,
    pictures,
    prose,
    small,
    table,
)
from cavesched.reports.documents.chapters import caves, warnings
from cavesched.reports.draw_surface import SurfaceView
from cavesched.reports.minability.findings import findings
from cavesched.reports.minability.survey import survey
from cavesched.reports.plan_maps import schedule_colouring, themes
from cavesched.reports.plots.maps import plan_diagrams
from cavesched.reports.plots.sections import grade_diagram, surface_diagram
from cavesched.reports.plots.undercuts import QUICK_SCHEDULE, scan_diagrams
from cavesched.reports.provenance import Provenance
from cavesched.reports.reserve_statement import has_statement
from cavesched.reports.section import SectionView, section
from cavesched.scheduling.draws import openings
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.design import Design

_MAPPED = ("Start period", "Status after the history", "Sector", "Height drawn", "Shut-off grade")
_WIDE, _NARROW = (660, 190), (295, 210)  # pixels, within a section's axes
_LONG = 2.5  # a section this many times as long as it is tall gets the whole width


def design_chapter(schedule: Schedule) -> Chapter:
    columns, scenario = schedule.columns, schedule.scenario
    shown = [each for each in themes(schedule) if each in _MAPPED]
    colourings = [schedule_colouring(schedule, each) for each in shown]
    colourings.insert(1, by_value(columns.grade, f"{metals(schedule)[0].grade_title}, by column"))
    if len(colourings) % 2:
        colourings.append(schedule_colouring(schedule, "Depletion"))
    east, north = (f"{each.min():,.0f} to {each.max():,.0f} m" for each in columns.xy.T)
    blocks: list[Block] = [
        facts(_design(schedule)),
        *caves(Provenance.of(columns, scenario)),
        *(table(parts.sector_table(schedule)) if parts.has_sectors(schedule) else ()),
        *pictures(plan_diagrams(schedule.parts, colourings), height=205),
        *small(
            "The arrow shows the direction of advance, and its tail the shape of the front. The "
            f"drawpoints lie from east {east}, and from north {north}."
        ),
        *_sections(schedule),
        *warnings([f"{e.title}. {e.text}" for e in findings(survey(schedule)) if e.warns]),
    ]
    return Chapter("Design", blocks, on_a_new_page=has_statement(schedule))


def _design(schedule: Schedule) -> dict[str, str]:
    columns, scenario, design = schedule.columns, schedule.scenario, design_of(schedule.columns)
    production, tonnes, found = scenario.production, schedule.planned, {}
    if isinstance(design, Design):
        layout = design.layout
        found["Layout"] = (
            f"A {layout.pattern} pattern of {layout.spacing_x:g} × {layout.spacing_y:g} m."
        )
        if columns.origin.layout is not None:
            found["Layout"] = "The planner's own drawpoints."
        mixing = f"a dilution entry point of {100 * design.dilution_entry:g} %"
        found["Draw columns"] = (
            f"{design.min_height:g} to {design.max_height:g} m are allowed, with "
            f"{mixing if design.mixing else 'no vertical mixing'}."
        )
    if not parts.has_sectors(schedule):
        advance = schedule.parts.fronts[0][1]
        front = "a flat front" if advance.front_angle == 180 else f"a V of {advance.front_angle:g}°"
        found["Advance"] = f"Towards {advance.bearing:.0f}° from north, with {front}."
    if not tonnes.any():
        return found
    used = int(schedule.tonnes.any(axis=1).sum())
    found["Drawpoints"] = f"The plan uses {used:,} of the footprint's {len(columns):,}."
    opened = columns.areas @ openings(schedule.tonnes)[:, columns.past :]
    if opened.any():
        monthly = area(opened.max() / 12 / production.period_years)
        found["Development"] = f"Up to {monthly} are opened in a month."
    rate = tonnes.sum() / (columns.areas @ (tonnes > 0)).sum() / production.days
    life = float(np.median((schedule.tonnes > 0).sum(axis=1)[tonnes.any(axis=1)]))
    found["Draw"] = (
        f"At the peak, {(tonnes > 0).sum(axis=0).max():,} of the drawpoints are active. The mean "
        f"draw rate is {rate:.2g} t/m² a day, and a typical drawpoint lasts "
        f"{duration(round(life * production.period_years, 1))}."
    )
    return found


def _sections(schedule: Schedule) -> list[Block]:
    """Through the centre of the largest sector: the draw surface both ways, and any grades."""
    columns = schedule.columns
    if not (has_heights(columns) and schedule.tonnes.any()):
        return []
    rows, advance = max(schedule.parts.fronts, key=lambda each: schedule.tonnes[each[0]].sum())
    along, across = (section(columns, advance.bearing + turn, among=rows) for turn in (0, 90))
    view = SurfaceView(survey(schedule), along)
    room = _WIDE if along.far.max() > _LONG * (view.tops.max() - along.base.min()) else _NARROW
    drawn = [
        surface_diagram(SurfaceView(survey(schedule), cut), None, f"{way} the advance", room)
        for way, cut in (("along", along), ("across", across))
    ]
    through = "largest sector" if parts.has_sectors(schedule) else "footprint"
    note = (
        f"Each section runs through the middle of the {through}. A period's line joins the heights "
        "drawn by its end."
    )
    if columns.slices:
        so_far = schedule.tonnes.sum(axis=0).cumsum()
        period = int(np.searchsorted(so_far, so_far[-1] / 2)) + 1
        grades = SectionView.of(schedule, along, metals(schedule)[0], period)
        drawn.append(grade_diagram(grades, room))
        note += (
            " The section of grades runs along the advance, and shows the period by which half of "
            "the ore is drawn."
        )
    return [
        Subheading("Sections"),
        *pictures(drawn, 1 if room == _WIDE else 2, room[1]),
        *small(note),
    ]


def undercut_chapters(schedule: Schedule) -> list[Chapter]:
    """For columns that were cut from a block model."""
    columns = schedule.columns
    if design_of(columns) is None or len(columns.origin.scan or ()) < 2:
        return []
    if not (diagrams := scan_diagrams(columns, schedule.scenario.economics.currency)):
        return []
    assert columns.undercut is not None and columns.origin.scan
    quick, plain = (max(columns.origin.scan, key=lambda each: each[at])[0] for at in (1, 2))
    used, tried = float(columns.undercut[0]), len(columns.origin.scan)
    best = "this one" if quick == used else f"{figure(quick, 6)} m"
    text = (
        f"The plan undercuts at {figure(used, 6)} m. Of the {tried} elevations that were tried, "
        f"{best} gives the highest NPV in a quick schedule."
    ) + f" The undiscounted value is highest at {figure(plain, 6)} m." * (plain != quick)
    paying = sum(each[-1] > 0 for each in columns.origin.scan)
    text += f" Only {paying} have ore that pays, so the charts show that range." * (
        0 < paying < tried
    )
    blocks = [*prose(text), *pictures(diagrams[:2]), *small(QUICK_SCHEDULE)]
    return [Chapter("Undercut elevation", blocks)]
