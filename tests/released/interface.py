"""List what a program can rely on, one fact a line.

Run with a release on the path, this writes the list that later versions are held to:

    python tests/released/interface.py FOLDER_OF_NGC5548 > tests/released/COMMIT.txt
"""

import contextlib
import dataclasses
import inspect
import io
import json
import tempfile
from pathlib import Path

import typer

import echosola as es
from echosola.base.catalogue import Warn
from echosola.cli import app, main

FEW = "--realisations 3"
PAIR = "s/continuum.txt s/line.txt"
RUNS = {
    "simulate": "simulate --shape disc --motion keplerian --velocity-bins 12 --noise 0.005",
    "invert": f"invert {PAIR}",
    "lag": f"lag {PAIR} --draws 20 --redshift 0.1",
    "map": "map s/continuum.txt s/spectra.txt",
    "plan": f"plan {FEW}",
    "plan backward": f"plan {FEW} --resolution 20 --shortest-cadence 8",
    "plan extension": f"plan {FEW} {PAIR} --days 30",
    "batch": "batch s/continuum*.txt s/line*.txt --jobs 1",
    "positive": f"invert {PAIR} --method positive",
    "share": f"lag {PAIR} --draws 20 --share 0.9 --max-lag 60 --no-figures",
    "inspect": "inspect s/continuum.txt",
    "intercalibrate": f"intercalibrate {PAIR}",
    "bands": f"bands {PAIR} --wavelengths continuum=2000,line=5000 --max-lag 60 --redshift 0.1 "
    "--mass 1e7 --eddington-ratio 0.1",
    "campaign": f"campaign {PAIR} --jobs 1 --line-widths line=2000:50",
    "mass": "mass lag/lag.fits --line-width 2000 --line-width-error 50",
}


def parameters(name, function):
    for place, p in enumerate(inspect.signature(function).parameters.values()):
        if p.kind is p.POSITIONAL_OR_KEYWORD:
            yield f"{name} takes {p.name} in place {place}"
        yield f"{name} takes {p.name}"
        if p.default is not p.empty:
            yield f"{name} needs no {p.name}"
            if p.default is not None and p.name != "virial_factor":  # f goes with the kind of width
                yield f"{name} has {p.name} = {p.default!r} by default"


def members(value):
    kind = type(value).__name__
    for name in dir(value):
        if not name.startswith("_"):
            yield f"{kind} has {name}"
            if inspect.ismethod(member := getattr(value, name)):
                yield from parameters(f"{kind}.{name}", member)
    if hasattr(value, "to_table"):
        table = value.to_table()
        yield from (f"{kind}'s table has the column {name}" for name in table.colnames)
        yield from (f"{kind}'s table has {name} in its meta" for name in table.meta)
    for field in dataclasses.fields(value):
        if dataclasses.is_dataclass(inner := getattr(value, field.name)):
            yield from members(inner)


def library():
    for name in es.__all__:
        yield f"echosola has {name}"
        if name != "InputError":
            yield from parameters(name, getattr(es, name))
    made = es.simulate(es.Source(shape="disc", motion="keplerian"), es.Schedule(noise=0.005))
    lag, mapped = es.load("lag/lag.fits"), es.load("map/map.fits")
    survey = es.batch("s/continuum*.txt", "s/line*.txt", out="batch", jobs=1)
    saved = [es.load(path) for path in Path().glob("*/*.fits")]
    disc, rows = (
        es.load("bands/bands.fits").disc_size(1e7, 0.1),
        es.load("campaign/campaign.fits").rows,
    )
    saved += [disc, rows[0], es.load("invert/psi.fits").frequency_lags()]
    for value in (*saved, made, survey, es.Source(), es.Schedule(), lag.modes[0], mapped.mass()):
        yield from members(value)
    yield from members(mapped.line_widths["rms"])
    yield from (f"there is the {kind.level} {kind.code}" for kind in Warn)
    yield from (f"the catalogue has the column {name}" for name in survey.catalogue.colnames)


def flags():
    root = typer.main.get_command(app)
    for name, command in {"echosola": root, **root.commands}.items():
        for place, p in enumerate(command.params):
            if p.param_type_name == "argument":
                yield f"{name} takes {p.name} as argument {place}"
            else:
                kind = "switch" if p.is_flag else "option"
                yield from (f"{name} has the {kind} {flag}" for flag in p.opts + p.secondary_opts)
            if not p.required:
                yield f"{name} has {p.name} = {p.default} by default"


def keys(value, path):
    if isinstance(value, list):
        for item in value[:1]:
            yield from keys(item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from keys(item, f"{path}.{key}")


def outputs(runs):
    for name, words in runs.items():
        folder, printed = Path("s" if name == "simulate" else name), io.StringIO()
        words = words.split() if isinstance(words, str) else words
        with contextlib.redirect_stdout(printed), contextlib.suppress(SystemExit):
            main([*words, "--json", *["--out", str(folder)] * (name != "mass")])
        yield from keys(json.loads(printed.getvalue()), f"{name} prints ")
        yield from (f"{name} writes {path.name}" for path in folder.glob("*"))


def facts(ngc5548=None):
    """Those of demo and reproduce need the folder of NGC 5548."""
    real = {name: [name, str(ngc5548)] for name in ("demo", "reproduce") if ngc5548}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return {*flags(), *outputs(RUNS | real), *library()}


if __name__ == "__main__":
    import sys

    print("\n".join(sorted(facts(Path(sys.argv[1]).resolve()))))
