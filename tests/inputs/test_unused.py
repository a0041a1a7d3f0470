"""Every reader names the columns that it leaves, and warns of those that would matter."""

import re

import numpy as np
import pandas as pd
import pytest

from cavesched import InputError, read_columns, solve, suggest
from cavesched.inputs import distinct
from cavesched.mine.synthetic import synthetic_columns
from cavesched.reports import figures
from cavesched.reports.csv_files import columns_csv
from tests.inputs.block_models import boxes, exported
from tests.inputs.test_draws import past
from tests.inputs.test_formats import reading

BLOCKS = exported(boxes((3, 3, 4), (20, 20, 15))[0])
COLUMNS = BLOCKS[["X", "Y", "Cu"]].drop_duplicates(["X", "Y"]).assign(Tonnes=90_000)
SLICES = BLOCKS[["X", "Y", "Cu"]].assign(Height=BLOCKS.Z - 292.5, Tonnes=15_000)
TABLES = {"block_model": BLOCKS, "draw_columns": COLUMNS, "slices": SLICES}


def read(table, extra=None, **options):
    more = {name: np.resize(entries, len(table)) for name, entries in (extra or {}).items()}
    return reading(table.assign(**more).to_csv(index=False), **options)


def doubts(read):
    return getattr(read.data, "whole", read.data).doubts


@pytest.mark.parametrize("kind", TABLES)
def test_every_unused_column_is_listed(kind):
    names = [f"Field {letter}" for letter in "abcdefghijklmnopqrst"]
    found = read(TABLES[kind], dict.fromkeys(names, (0.25, 0.5, 0.75)))
    assert (found.kind, found.summary()["unused"], found.warnings) == (kind, names, [])
    assert all(f"'{name}'" in " ".join(found.assumptions) for name in names)
    assert "Not used" not in " ".join(read(TABLES[kind]).assumptions)


def test_a_history_lists_all_its_unused_columns():
    names = [f"Field {letter}" for letter in "abcdefghijkl"]
    notes = past(f"id,period,tonnes,{','.join(names)}\nD0,1,100{',a' * 12}\n").notes
    assert all(f"'{name}'" in notes[0] for name in names)


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize(
    ("name", "entries", "role", "words"),
    [
        ("MINED", (0, 0, 1), "mined", "mined-out rock"),
        ("pct_depleted", (0, 35.5, 100), "mined", "mined-out rock"),
        ("Minado", ("No", "No", "Sí"), "mined", "mined-out rock"),
        ("Status", ("In situ", "Mined out", "In situ"), "mined", "drawn again"),
        ("Rec", (50, 60, 70), "recovery", "mean of 60 %"),
        ("CuRec", (0.5, 0.7, -1), "recovery", "mean of 60 %"),
        ("Recuperación Cu (%)", (60, 60, 9999), "recovery", "mean of 60 %"),
        ("RESCAT", (1, 2, 3), "category", "33 % code 1, 33 % code 2, 33 % code 3"),
        ("Resource Class", ("Measured", "Inferred"), "category", "% Inferred, "),
        ("Type", ("Indicado", "Inferido"), "category", "resource category"),
    ],
)
def test_a_column_that_would_change_the_answer_is_a_warning(kind, name, entries, role, words):
    found = read(TABLES[kind], {name: entries})
    (warning,) = found.warnings
    assert f"'{name}'" in warning and words in warning and warning in doubts(found)
    assert read(TABLES[kind], {name: entries}, map={role: "none"}).warnings == []


def test_the_mined_rows_are_counted():
    (warning,) = read(BLOCKS, {"MINED": (0, 0, 1)}).warnings
    assert "in 12 of 36 rows" in warning and "take out 180 kt, or 33.3 %" in warning


def test_a_recovery_is_offered_for_the_metal_that_its_header_names():
    extra = {"Au (g/t)": (0.2,), "Cu_rec": (80, 90), "RECAU": (60, 70), "Ag_rec": (50, 60)}
    offered = {each.role: each.name for each in read(BLOCKS, extra).suspects}
    assert offered == {"recovery": "Cu_rec", "recovery_Au": "RECAU"}


def test_categories_that_change_no_value_are_offered_without_a_warning():
    found = read(BLOCKS, {"Class": ("Measured", "Indicated")})
    assert [each.role for each in found.suspects] == ["category"]
    assert any("give a reserve statement" in each for each in found.assumptions)


@pytest.mark.parametrize("kind", ["block_model", "draw_columns"])
@pytest.mark.parametrize(("name", "symbol"), [("As", "As"), ("AS_OK", "As"), ("Fluorine", "F")])
def test_a_contaminant_is_a_warning_until_it_is_read(kind, name, symbol):
    extra, role = {name: (120, 480.5, 300)}, f"grade_{symbol}"
    assert f"(--map {role}={name})" in read(TABLES[kind], extra).warnings[0]
    assert read(TABLES[kind], extra, map={role: name}).warnings == []


@pytest.mark.parametrize(
    ("name", "entries"),
    [
        ("MINED", (0,)),
        ("Mining cost", (8.5, 9)),
        ("Rec_No", (1, 2, 3)),
        ("Record", (1, 2, 3)),
        ("Rock class", (1, 2, 3)),
        ("Class", ("Measured", "Indicated")),
        ("Status", ("open", "planned")),
        ("F", (0, 1)),
        ("Realisation", (7,)),
    ],
)
def test_a_column_that_would_change_nothing_is_only_listed(name, entries):
    found = read(BLOCKS, {name: entries})
    assert (found.warnings, found.unused) == ([], [name])


def test_such_a_column_cannot_be_mapped_to_no_effect():
    with pytest.raises(InputError, match="no column can be chosen for parts"):
        read(BLOCKS, {"Sim": (0, 1)}, map={"parts": "Sim"})


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("name", ["Realisation", "sim_no", "REAL"])
def test_stacked_realisations_are_not_added_up(kind, name):
    table = pd.concat([TABLES[kind].assign(**{name: number}) for number in (1, 2, 3)])
    with pytest.raises(InputError, match=f"'{name}' numbers 3 realisations"):
        read(table)


def test_copies_of_blocks_are_refused_under_any_header_and_parts_are_not():
    weighed = BLOCKS.drop(columns="Density")
    copies = pd.concat([weighed.assign(Run=run, Tonnes=15_000) for run in (1, 2)])
    with pytest.raises(InputError, match="2 rows with the same tonnes"):
        read(copies)
    assert read(copies, map={"realisation": "none"}).data.tonnes.sum() == 36 * 30_000
    parts = pd.concat([weighed.assign(Tonnes=tonnes) for tonnes in (5_000, 10_000)])
    assert read(parts).data.tonnes.sum() == 36 * 15_000


def test_one_of_several_realisations_side_by_side_is_a_warning():
    table = BLOCKS.rename(columns={"Cu": "cu_1"}).assign(cu_2=0.4, cu_3=0.6)
    assert "one of 3 realisations" in read(table, map={"grade": "cu_1"}).warnings[0]


def test_the_warning_stays_beside_the_result(tmp_path):
    lines = columns_csv(synthetic_columns(6, mean_grade=0.9)).decode().splitlines()
    text = "\n".join([f"{lines[0]},Mined", *(f"{line},1" for line in lines[1:])])
    (tmp_path / "mine.csv").write_text(text)
    columns = read_columns(tmp_path / "mine.csv")
    schedule = solve(columns, suggest(columns, {"solver.method": "sequence"}))
    assert any("'Mined' may mark" in each for each in figures.warnings(schedule))


def test_a_sample_of_a_long_column_keeps_each_figure_with_its_tonnes(monkeypatch):
    """Blocks at 90 % are three times as heavy as those at 50 %."""
    monkeypatch.setattr(distinct, "_SAMPLE", 3_000)
    table = exported(boxes((20, 20, 10), (20, 20, 15))[0])
    (warning,) = read(table, {"Density": (1.5, 4.5), "Rec": (50, 90)}).warnings
    assert float(re.search(r"mean of ([\d.]+) %", warning)[1]) == pytest.approx(80, abs=1)
