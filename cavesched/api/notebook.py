"""How results show in a notebook and at a prompt: as a short table."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


class Shown:
    """A result that shows as its `_title` over its `_facts`."""

    def _title(self) -> str:
        return type(self).__name__

    def _facts(self) -> Mapping[str, str]:
        raise NotImplementedError

    def _warnings(self) -> list[str]:
        return []

    def _rows(self) -> dict[str, str]:
        count = len(self._warnings())
        return {**self._facts(), **({"Warnings": f"{count}; read .warnings"} if count else {})}

    def __repr__(self) -> str:
        rows = self._rows()
        width = max(map(len, rows), default=0)
        return "\n".join([self._title(), *(f"  {k:<{width}}  {v}" for k, v in rows.items())])

    def _repr_html_(self) -> str:
        """A notebook would take the text between two dollar signs for a formula."""
        rows = "".join(
            f'<tr><th style="text-align:left">{escape(title)}</th><td>{escape(text)}</td></tr>'
            for title, text in self._rows().items()
        )
        return (
            '<table class="tex2jax_ignore mathjax_ignore">'
            f"<caption>{escape(self._title())}</caption>{rows}</table>"
        )


class Named(dict[str, Any]):
    """Tables or charts by name. It shows only the names."""

    def __repr__(self) -> str:
        return "{" + ", ".join(f"{name!r}: …" for name in self) + "}"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def __missing__(self, name: str) -> Any:
        raise KeyError(f"{name!r} is not among {', '.join(map(repr, self))}")


def frames(tables: Mapping[str, Mapping[str, Iterable]]) -> dict[str, "pd.DataFrame"]:
    """From the tables of CSV files, by each file's stem."""
    import pandas as pd

    return Named({name.removesuffix(".csv"): pd.DataFrame(each) for name, each in tables.items()})
