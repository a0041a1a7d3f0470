"""Life-of-mine production schedules for block caves.

The names below are the public API. They load on first use, so that importing the package is quick.
"""

# The command cannot catch Ctrl-C until this has run, so nothing is imported here.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__version__ = "0.10.0"

_HOMES = {
    "InputError": "common.errors",
    "DrawColumns": "mine.columns",
    "Scenario": "settings.scenario",
    "BlockModel": "mine.blocks",
    "Schedule": "api.solving",
    "Evaluation": "api.evaluating",
    "Sweep": "api.sweeping",
    "Risk": "api.risking",
    "Flow": "api.flowing",
    "Project": "api.projects",
    "inspect": "api.files",
    "read_columns": "inputs.loading",
    "read_history": "inputs.draws.loading",
    "read_openings": "api.openings",
    "read_block_model": "api.mines",
    "build_footprint": "api.mines",
    "load_scenario": "api.loading",
    "open_project": "api.projects",
    "suggest": "api.mines",
    "revise": "api.mines",
    "solve": "api.solving",
    "control_cost": "api.solving",
    "evaluate": "api.evaluating",
    "sweep": "api.sweeping",
    "risk": "api.risking",
    "flow": "api.flowing",
    "write_columns": "api.files",
    "write_report": "api.reporting",
    "write_results": "api.files",
    "write_rock_left": "api.files",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> "Any":
    from importlib import import_module

    if name not in _HOMES:
        raise AttributeError(f"module 'cavesched' has no attribute '{name}'")
    return getattr(import_module(f"cavesched.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
