"""A networkx graph whose edges hold tuples of names, and which can still be saved."""

from typing import Any

import networkx as nx
import pandas as pd


class _EdgeAttributes(dict[str, Any]):
    """Looking a column up gives its value. `items`, which networkx's writers use, gives scalars."""

    def items(self) -> Any:
        return {
            name: ";".join(value) if isinstance(value, tuple) else value
            for name, value in super().items()
            if value is not None
        }.items()

    def copy(self) -> "_EdgeAttributes":
        return _EdgeAttributes(super().items())  # The writer of GEXF reads a copy.

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(super().items()),)  # The default would copy through `items`.


class GeneGraph(nx.Graph):
    """Genes and their edges. A file gets each tuple of names as one text, joined by ";"."""

    edge_attr_dict_factory = _EdgeAttributes

    def add_signed_edge(self, source: str, target: str, value: float, **more: Any) -> None:
        """Add an edge with the value's size and sign."""
        self.add_edge(source, target, size=abs(value), sign=-1 if value < 0 else 1, **more)

    def add_programs(self, members: pd.DataFrame) -> None:
        """Join each programme to its members, and give every node and edge its `kind`."""
        nx.set_edge_attributes(self, "pair", "kind")
        self.add_nodes_from([*self, *members["target"]], kind="gene")
        self.add_nodes_from(members["source"], kind="program")
        for program, gene, weight, qvalue in members.itertuples(index=False):
            self.add_signed_edge(program, gene, weight, kind="member", qval=qvalue)
