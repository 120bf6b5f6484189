import json
import re

import pytest
import typer
from helpers import save, scaled

from echosola.cli import app, main


def test_dangers_come_first_and_notes_are_counted(run, files):
    short = *files, "--max-lag", 20
    quiet, loud = (run("invert", *short, *more)[2].splitlines() for more in ([], ["--verbose"]))
    notes = [line for line in loud if line.startswith("Note [")]
    assert quiet[0].startswith("Danger [beyond-range]: ")
    assert quiet[:-1] + notes == loud
    assert quiet[-1].startswith(f"{len(notes)} note")


@pytest.mark.parametrize("command", [["invert"], ["lag", "--draws", 9, "--max-lag", 21]])
def test_json_gives_codes_and_levels_beside_the_texts(run, files, command):
    found = json.loads(run(*command, *files, "--json")[1])
    assert len(found["warnings"]) == len(found["warning_codes"]) == len(found["warning_levels"]) > 0
    assert {type(text) for text in found["warnings"]} == {str}


def test_the_demo_prints_four_lines_of_warnings_at_most(run, data):
    lines = run("demo", data / "ngc5548", "--no-figures")[2].splitlines()
    assert len(lines) <= 4
    assert lines[0].startswith("Danger [classic-errors]")


@pytest.mark.parametrize(
    "arguments",
    [
        "plan --max-lag -5",
        "plan c.txt l.txt --max-lag 999",
        "plan --realisations 3 --max-lag 15",
        "plan --times odd.txt",
        "simulate --driver odd.txt",
        "lag c.txt l.txt --line-offset nan",
        "lag c.txt noise.txt --draws 9 --verbose",
        "lag c.txt l.txt --min-lag -9999",
    ],
)
def test_messages_name_only_the_command_s_own_options(run, files, pair, tmp_path, arguments):
    (tmp_path / "odd.txt").write_text("a b c d\n01/02/2024 6.5 7 8\n03/02/2024 7.5 8 9\n")
    save(scaled(pair[1], -1), tmp_path / "noise.txt")
    name, *rest = arguments.split()
    err = run(name, *rest)[2]
    own = {flag for p in typer.main.get_command(app).commands[name].params for flag in p.opts}
    assert err
    assert set(re.findall(r"--[a-z-]+", err)) <= own
    assert "odd.txt" not in arguments or ("--" not in err and "plain columns" in err)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--min-lag -150 --max-lag 2000", "-150 to 2000 d.*--max-lag"),
        ("--min-lag -900 --max-lag 50", "-900 to 50 d.*Raise --min-lag"),
    ],
)
@pytest.mark.parametrize("command", ["lag", "invert"])
def test_a_refused_range_is_the_one_asked_for(run, files, command, options, words):
    assert re.search(words, run(command, *files, *options.split())[2])


def test_patterns_are_not_expanded_on_windows(monkeypatch):
    seen = {}
    monkeypatch.setattr(typer.core.TyperGroup, "main", lambda *_, **given: seen.update(given))
    main(["batch", "*.txt"])
    assert seen["windows_expand_args"] is False
