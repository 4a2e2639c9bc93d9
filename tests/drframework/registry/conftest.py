import importlib
import sys
import textwrap

import pytest

from drframework._registry._discovery import catalogue

HEADER = "import attrs\nimport drframework as drf\n"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Install a one-module distribution, as pip would, for the length of a test."""
    modules = []

    def install(distribution, source, *, entry_points=("plugin",), api=1):
        module = distribution.replace("-", "_")
        modules.append(module)
        declared = "" if api is None else f"PLUGIN_API = {api!r}\n"
        (tmp_path / f"{module}.py").write_text(HEADER + declared + textwrap.dedent(source))
        info = tmp_path / f"{module}-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Name: {distribution}\nVersion: 1.0\n")
        lines = [f"{name} = {module}" for name in entry_points]
        (info / "entry_points.txt").write_text("\n".join(["[drframework]", *lines]))
        importlib.invalidate_caches()
        catalogue.cache_clear()

    monkeypatch.syspath_prepend(tmp_path)
    yield install
    catalogue.cache_clear()
    for module in modules:
        sys.modules.pop(module, None)


@pytest.fixture
def offering():
    """The source of a plugin that offers one test under each name."""
    return lambda *names: textwrap.dedent(f'''
        from typing import Literal

        @attrs.frozen
        class Toy:
            """A toy test.

            More words.
            """
            draws: int = attrs.field(default=10, validator=attrs.validators.ge(1))
            width: float | None = None
            exact: bool = False
            kernel: Literal["gauss", "laplace"] = "gauss"
            label: str = ""
            layers: tuple[int, ...] = (3,)

            def bind(self, data):
                return lambda questions: [drf.CIResult(0.0, -1.0) for _ in questions]

        @drf.hookimpl
        def drframework_cits():
            return dict.fromkeys({names!r}, Toy)
    ''')
