import inspect
import re
from collections import Counter

import pytest
from helpers import ROOT

import echosola as es

SOURCE = ROOT / "src" / "echosola"


def test_no_folder_has_over_15_files():
    sizes = Counter(path.parent for path in SOURCE.rglob("*.py"))
    assert max(sizes.values()) <= 15, sizes


def test_no_import_escapes_the_contract():
    """import-linter can't follow a module named in a string, nor a name from the lazy front."""
    hidden = re.compile(r"import_module|__import__|^\s*from echosola import ", re.MULTILINE)
    assert not [path for path in SOURCE.rglob("*.py") if hidden.search(path.read_text("utf-8"))]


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
