import ast
import inspect

import pytest
from helpers import ROOT

import echosola as es

NUMERICAL = ("numerics", "series", "continuum", "inversion", "lags", "maps", "simulation")


@pytest.mark.parametrize("package", NUMERICAL)
def test_numerical_code_loads_no_files_figures_or_commands(package):
    for path in (ROOT / "src" / "echosola" / package).glob("*.py"):
        imports = [
            n.module
            for n in ast.parse(path.read_text("utf-8")).body
            if isinstance(n, ast.ImportFrom)
        ]
        assert not [
            m for m in imports if m.startswith(("echosola.io", "echosola.plots", "echosola.cli"))
        ], path


@pytest.mark.parametrize("name", es.__all__)
def test_public_names_are_documented_and_options_are_keywords(name):
    public = getattr(es, name)
    assert public.__doc__
    if inspect.isfunction(public) and name != "black_hole_mass":
        assert (
            sum(
                p.kind is p.POSITIONAL_OR_KEYWORD
                for p in inspect.signature(public).parameters.values()
            )
            <= 2
        )
