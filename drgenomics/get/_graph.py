"""A networkx graph whose edges hold tuples of names, and which can still be saved as GraphML."""

from typing import Any

import networkx as nx


class _EdgeAttributes(dict[str, Any]):
    """Looking a column up gives its value. `items`, which networkx's writers use, gives scalars."""

    def items(self) -> Any:
        return {
            name: ";".join(value) if isinstance(value, tuple) else value
            for name, value in super().items()
            if value is not None
        }.items()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(super().items()),)  # The default would copy through `items`.


class GeneGraph(nx.Graph):
    """Genes and their edges. A file gets each tuple of names as one text, joined by ";"."""

    edge_attr_dict_factory = _EdgeAttributes
