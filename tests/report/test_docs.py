import re
import shlex
from pathlib import Path

import pytest
from PIL import Image

MANUAL = (Path(__file__).parents[2] / "docs" / "reports.md").read_text("utf-8")
STUDY = """
recipes = ["pso", "random-search"]
problems = ["sphere"]
dims = [2]
trials = 8
evaluations = 2000
seed = 1
"""


def commands(name):
    return [shlex.split(line) for line in re.findall(f"^evoframe ({name} .*)", MANUAL, re.M)]


def test_the_manuals_report_commands_work_on_a_real_study(cli, tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    cli("study", "study.toml", "--out", "results", "--workers", 1)
    for command in commands("report"):
        assert "significantly ahead of random-search" in cli(*command).stdout
    folder = tmp_path / "results"
    assert (folder / "figures" / "sphere-2d.pdf").read_bytes().startswith(b"%PDF")
    for path in (folder / "tables").iterdir():
        assert f"| `{path.stem}` |" in MANUAL
    assert "rank-sum" in (folder / "tables" / "results.tex").read_text("utf-8")


@pytest.mark.parametrize("command", commands("run"), ids=lambda command: command[-1])
def test_the_manuals_plot_commands_draw_pictures(cli, tmp_path, command):
    (tmp_path / "himmelblau.py").write_text(re.search("```python\n(.*?)```", MANUAL, re.S)[1])
    cli(*command, "--evaluations", 400)
    with Image.open(tmp_path / command[-1]) as picture:
        assert picture.format == command[-1][-3:].upper()
        assert picture.is_animated == (picture.format == "GIF")
