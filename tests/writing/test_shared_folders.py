"""Commands that share a folder, and runs that were killed in it."""

from matplotlib.image import imread

from echosola.cli.declare import OutputOptions
from echosola.cli.report import Destination, figure_files
from echosola.writing import files


def test_a_figure_of_another_result_is_never_replaced(tmp_path):
    from matplotlib.figure import Figure

    def write(result, **options):
        output = OutputOptions(tmp_path, overwrite=True, **options)
        drawn = {"lags": lambda: Figure((1, len(result)))}
        Destination(output, [f"{result}.fits"], drawn).write(dict, lambda: figure_files(drawn))
        return {path.name: path.read_bytes() for path in tmp_path.glob("*.png")}

    first = write("map")
    assert write("bands", figures=False) == first
    both = write("bands")
    assert (set(both), both["lags.png"]) == ({"lags.png", "bands_lags.png"}, first["lags.png"])
    assert write("map") == write("bands") == both
    assert imread(tmp_path / "lags.png").ndim == 3


def test_a_rerun_removes_a_killed_runs_files_but_not_a_live_ones(tmp_path):
    part, own = tmp_path / ".0123456789abcdef.part", tmp_path / "notes.part"
    own.touch()
    with files._writing_in(tmp_path):
        part.touch()
        files.write_files(tmp_path, {"a": b"1"}, overwrite=False)
        assert part.exists()
    files.write_files(tmp_path, {"b": b"1"}, overwrite=False)
    assert (part.exists(), own.exists()) == (False, True)
