"""The wheel as a whole: its command, its keywords, its docstrings and its example."""

import inspect
import re
import runpy
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

import seafit
from seafit import _native, _types
from support import COMMAND, PNG, ROOT, command, content


def test_the_command_is_the_command_line():
    assert command("--version") == f"seafit {version('seafit')}\n" == f"seafit {seafit.__version__}\n"
    for arguments, status, text in (["fit", "none.xyz"], 1, "cannot read"), (["fit"], 2, "Usage: seafit fit"):
        done = subprocess.run([COMMAND, *arguments], capture_output=True, text=True, check=False)
        assert (done.returncode, text in done.stderr) == (status, True)


# These name outputs, which are methods in Python.
OUTPUTS = {
    "output",
    "report",
    "quiet",
    "help",
    "grid",
    "heatmap",
    "residuals",
    "spikes",
    "on_land",
    "batch",
    "point_report",
    "save_mesh",
    "strays",
}


@pytest.mark.parametrize(
    ("name", "types"),
    [
        ("fit", [_types.FitKeywords, _types.ContourKeywords]),
        ("compare", [_types.CompareKeywords]),
        ("dynamic", [_types.DynamicKeywords]),
        ("implicit", [_types.ImplicitKeywords, _types.DrawKeywords]),
        ("multipatch", [_types.MultipatchKeywords, _types.ExportKeywords]),
    ],
)
def test_every_flag_has_a_typed_keyword(name, types):
    flags = re.findall(r"^ +(?:-\w, )?--([a-z-]+)", command(name, "--help"), re.MULTILINE)
    keywords = {"classes" if flag == "class" else flag.replace("-", "_") for flag in flags} - OUTPUTS
    assert len(keywords) > 10
    assert keywords - {keyword for group in types for keyword in group.__annotations__} == set()


@pytest.mark.parametrize(
    ("function", "keywords"),
    [
        (seafit.fit, _types.FitKeywords),
        (seafit.compare, _types.CompareKeywords),
        (seafit.dynamic, _types.DynamicKeywords),
        (seafit.implicit, _types.ImplicitKeywords),
        (seafit.multipatch, _types.MultipatchKeywords),
    ],
)
def test_every_typed_keyword_is_taken(function, keywords):
    with pytest.raises(FileNotFoundError):
        function("none.xyz", **dict.fromkeys(keywords.__annotations__.keys() - set("xyz")))


def test_everything_public_has_a_docstring():
    for item in (getattr(seafit, name) for name in seafit.__all__):
        members = [member for name, member in vars(item).items() if name[0] != "_" and member is not None]
        for member in item, *members:
            assert member.__doc__, f"{item} {member}"


def test_the_stub_describes_the_compiled_part():
    stub = Path(seafit.__file__).with_name("_native.pyi")
    declared = {"__package__": "seafit", "__name__": "seafit.stub"}
    exec(f"from __future__ import annotations\n{stub.read_text()}", declared)

    def functions(namespace):
        public = {name: item for name, item in namespace if name[0] != "_" and inspect.isroutine(item)}
        return {name: list(inspect.signature(item).parameters) for name, item in public.items()}

    assert functions(vars(_native).items()) == functions(declared.items())
    for name, compiled in inspect.getmembers(_native, inspect.isclass):
        assert functions(inspect.getmembers(compiled)) == functions(inspect.getmembers(declared[name]))


def test_numpy_is_all_that_it_needs():
    script = """
import sys
sys.modules.update(dict.fromkeys(["xarray", "pandas", "dask", "distributed", "sklearn", "scipy"]))
import seafit
model = seafit.fit([0, 9, 0, 9], [0, 0, 9, 9], [1, 1, 1, 1], method="lr")
model.save_grid("flat.tif")
try:
    model.grid()
except ImportError as error:
    print(round(model.predict(2, 3), 6), error)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).startswith(
        "1.0 a Dataset needs"
    )


def test_the_example_plots_the_sample(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setattr(sys, "argv", ["example"])
    made = runpy.run_path(ROOT / "examples" / "survey_to_grid.py")
    assert made["model"].report["expected_rmse"] < 0.07
    assert content("river.png").startswith(PNG)
