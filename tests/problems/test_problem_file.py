import json
import os
import sys
import time

import pytest

import evoframe
from evoframe import get_problem, minimize
from evoframe.problems.problem import formulation_of

KILN = """# 窯の設計
name = "kiln"
objective = "kiln.py:cost"
maximize = false
constraints = ["kiln.py:stress"]

[variables]
temperature = { min = 600, max = 1200 }
rate        = { min = 1e-4, max = 1, log = true }
layers      = { min = 1, max = 8, integer = true }
glaze       = { choices = ["matt", "gloss"] }
"""
FUNCTIONS = """
import math, os, time
def cost(temperature, rate, layers, glaze):
    assert isinstance(layers, int)
    smooth = (temperature / 100 - 10) ** 2 + math.log(rate / 0.01) ** 2
    return smooth + abs(layers - 3) + (glaze == "matt")
def stress(temperature, **others):
    return temperature - 950
def moody(x):
    if x > 0.9: time.sleep(1000)
    if x < 0.05: os._exit(1)
    return (x - 0.5) ** 2
"""
posix = pytest.mark.skipif(sys.platform == "win32", reason="the simulators are shell scripts")


@pytest.fixture
def load(tmp_path):
    (tmp_path / "kiln.py").write_text(FUNCTIONS)

    def read(text, encoding="utf-8"):
        (tmp_path / "kiln.toml").write_bytes(text.encode(encoding))
        return get_problem(tmp_path / "kiln.toml")

    return read


def test_a_mixed_constrained_problem_is_solved_and_reported_by_name(load, cli):
    load(KILN)
    done = cli(
        "run", "default", "--problem", "kiln.toml", "--evaluations", 8000, "--seed", 1, "--json"
    )
    found = json.loads(done.stdout)
    expected = {"temperature": pytest.approx(950, abs=0.1), "rate": pytest.approx(0.01, rel=0.01)}
    assert (
        found["variables"]
        == found["trials"][0]["variables"]
        == expected | {"layers": 3, "glaze": "gloss"}
    )


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (KILN, "utf-8-sig"),
        (KILN, "utf-16"),
        (KILN, "utf-16-le"),
        (KILN, "shift_jis"),
        (KILN.replace("窯の設計", "café"), "cp1252"),
        (KILN.replace("\n", "\r\n").replace(" = ", "\t=\t"), "utf-8"),
        (KILN.replace(" = ", "\u3000＝\u3000").replace("{", "｛").replace("}", "｝"), "shift_jis"),
        (
            KILN.replace("maximize = false", "Maximize = False").replace(
                "[variables]", "[Variables]"
            ),
            "utf-8",
        ),
    ],
)
def test_a_file_means_the_same_however_it_was_saved(load, text, encoding):
    problem, clean = load(text, encoding), load(KILN)
    assert (formulation_of(problem).space, problem.name, problem.maximize) == (
        formulation_of(clean).space,
        "kiln",
        False,
    )


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("maximize", "maximise", "unknown key 'maximise'. Did you mean 'maximize'"),
        ("integer", "intger", "the variable layers: unknown key 'intger'. Did you mean 'integer'"),
        ("min = 600", 'min = "600"', "'min' is '600', but must be a number"),
        ("min = 1e-4", "min = 0", "rate.*above 0 on a log scale"),
        ("min = 600, ", "", "temperature: the key 'min' is missing"),
        (":cost", ":cots", "no function 'cots'. Did you mean 'cost'"),
        ("glaze  ", "finish ", "must take the variables as keyword arguments"),
        ('"kiln"', "“kiln”", "kiln.toml:2:8.*straight quotes"),
        ('objective = "kiln.py:cost"', 'command = ["./nowhere"]', "'./nowhere' is not found"),
        (
            'objective = "kiln.py:cost"',
            'command = ["echo", "{temprature}"]',
            "Did you mean 'temperature'",
        ),
        ('["kiln.py:stress"]', "[" * 10_000, "nest deeper"),
    ],
    ids=lambda value: value[:20],
)
def test_a_mistake_names_its_place_and_the_choices(load, old, new, complaint):
    with pytest.raises(evoframe.InputError, match=complaint):
        load(KILN.replace(old, new))


def simulator(script, extra="", variables="x = { min = 0, max = 1 }"):
    return (
        f"command = ['sh', '-c', '''{script}''', 'sh', '{{x}}']\n{extra}\n[variables]\n{variables}"
    )


@posix
def test_a_command_gets_each_value_as_one_argument_and_no_shell_reads_it(load, tmp_path):
    text = simulator(
        'printf %s "$1" > got; echo 1', variables='x = { choices = ["a b; touch no $HOME"] }'
    )
    assert load(text)([0]) == 1
    assert (tmp_path / "got").read_text() == "a b; touch no $HOME"
    assert not (tmp_path / "no").exists()


@posix
def test_a_command_prints_its_constraints_after_its_value(load):
    problem = load(
        simulator(
            'echo warming up; echo "cost = $1 $1"',
            "constraints = 1\nmaximize = true",
            "x = { min = -3, max = 3, integer = true }",
        )
    )
    assert minimize(problem, recipe="de", evaluations=60, seed=1).variables == {"x": 0}


@posix
@pytest.mark.parametrize(
    ("script", "complaint"),
    [
        ("echo 1; echo no licence >&2; exit 3", "(?s)exit status 3.*no licence"),
        ("echo error 42", "(?s)last line is not one number.*error 42"),
        ("sleep 100", "timeout of 0.3 s"),
    ],
)
def test_a_failed_command_is_reported_with_its_status_and_output(load, script, complaint):
    with pytest.raises(evoframe.RunError, match=complaint):
        minimize(
            load(simulator(script, f"timeout = {0.3 if 'sleep' in script else 60}")), evaluations=5
        )


def is_running(pid):
    for _ in range(100):
        try:
            os.kill(pid, 0)
            with open(f"/proc/{pid}/stat") as stat:
                if " Z " in stat.read():
                    return False
        except (ProcessLookupError, FileNotFoundError):
            return False
        time.sleep(0.05)
    return True


@posix
@pytest.mark.parametrize("workers", [1, 2])
def test_a_simulator_that_hangs_crashes_and_babbles_is_still_optimised(load, tmp_path, workers):
    script = """case $1 in
        0) sleep 1000 & echo $! >> children; wait;;
        1) kill -9 $$;;
        2) echo rubbish;;
        *) sleep 1000 & echo $! >> children; echo $((($1 - 11) * ($1 - 11)));;
    esac"""
    problem = load(
        simulator(
            script, "timeout = 1.5\non_error = 'skip'", "x = { min = 0, max = 30, integer = true }"
        )
    )
    log = tmp_path / "log.csv"
    result = minimize(
        problem, recipe="de", evaluations=150, seed=1, x0=[[0], [1], [2]], workers=workers, log=log
    )
    tried = [int(line.split(",")[1]) for line in log.read_text().splitlines()[1:]]
    assert (result.variables, result.fun, len(tried)) == ({"x": 11}, 0, 150)
    assert result.nfail == sum(x < 3 for x in tried) >= 3
    assert f"{result.nfail} evaluations failed" in result.message
    assert not any(is_running(int(pid)) for pid in (tmp_path / "children").read_text().split())


def test_a_python_objective_that_hangs_or_dies_costs_one_evaluation(load):
    problem = load(
        "objective = 'kiln.py:moody'\ntimeout = 2\non_error = 'skip'\n"
        "variables.x = { min = 0, max = 1 }"
    )
    result = minimize(problem, recipe="de", evaluations=4, x0=[[1], [0.4], [0], [0.5]])
    assert (result.nfail, result.fun) == (2, 0)


@pytest.mark.parametrize(
    ("name", "encoding"), [("печь", "cp1251"), ("窑炉设计", "gbk"), ("SÃ¶fé", "cp1252")]
)
def test_a_name_in_a_code_page_that_cannot_be_told_is_refused_not_garbled(load, name, encoding):
    with pytest.raises(evoframe.InputError, match="save it as UTF-8"):
        load(KILN.replace("窯の設計", "").replace('"kiln"', f'"{name}"'), encoding)


def test_a_function_that_numba_caches_works_on_its_second_use(cli, tmp_path):
    source = "import numba\n@numba.njit(cache=True)\ndef f(x):\n    return x[0] ** 2"
    (tmp_path / "own.py").write_text(source)
    run = ["run", "de", "--problem", "own.py:f", "--dim", 1, "--bounds", "1:2", "--json"]
    assert [json.loads(cli(*run).stdout)["trials"][0]["fun"] for _ in range(2)] == [1, 1]


def test_a_setting_under_variables_is_told_to_move_up(load):
    with pytest.raises(evoframe.InputError, match="'timeout' stands under"):
        load(KILN + "timeout = 5\n")


ECHO = 'command = ["sh", "-c", "%s"]\n[variables]\na = [0, 1]\n'


@posix
def test_a_placeholder_may_have_a_format(load):
    assert load(ECHO % "echo {a:.2f}")({"a": 0.126}) == 0.13
    with pytest.raises(evoframe.InputError, match=r"cannot write \{a:d\}"):
        load(ECHO % "echo {a:d}")


@posix
def test_a_labelled_line_after_a_bare_value_draws_a_warning(load):
    with pytest.warns(evoframe.EvoframeWarning, match="last line, which starts with 'Elapsed"):
        assert load(ECHO % "echo {a}; echo Elapsed: 12")([0.5]) == 12
