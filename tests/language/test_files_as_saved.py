import os
import stat

import pytest

from evoframe import InputError, Recipe
from evoframe.files import read_text, replace_file
from evoframe.plan.describe import describe_plan
from evoframe.plan.recipe import plan_of

CLEAN = """\
recipe mine
param rate = 25% in 0 .. 1
population 12
initialize latin_hypercube
repeat 2 {
    generate levy_walk(step = 1 - 0.5 * progress, tail = capped)
    mutate random_reset(rate = rate)  # note
    select greedy
}
bound-handle wrap
post-step restart when stagnation >= 5
"""
WIDE = {ord(sign): ord(sign) + 0xFEE0 for sign in "(){}=,%#*->.0123456789"} | {32: 0x3000}


def flow(recipe):
    return describe_plan(plan_of(recipe), "")


def loaded(tmp_path, content):
    (tmp_path / "mine.recipe").write_bytes(content)
    return Recipe.load(tmp_path / "mine.recipe")


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "comment"),
    [
        *((name, "Lévy 飛行") for name in ("utf-8", "utf-8-sig", "utf-16", "utf-32")),
        ("utf-16-le", "Lévy"),
        ("utf-16-be", "花火の探索"),
        ("cp932", "花火アルゴリズムの表"),
        ("cp1252", "Lévy’s flight – naïve"),
    ],
)
def test_encodings_and_line_ends_make_no_difference(tmp_path, encoding, comment, line_end):
    recipe = loaded(tmp_path, f"# {comment}\n{CLEAN}".replace("\n", line_end).encode(encoding))
    assert recipe.description == comment
    assert flow(recipe) == flow(Recipe.parse(CLEAN))


@pytest.mark.parametrize("encoding", ["utf-8", "cp932"])
def test_full_width_signs_make_no_difference(tmp_path, encoding):
    assert flow(loaded(tmp_path, CLEAN.translate(WIDE).encode(encoding))) == flow(
        Recipe.parse(CLEAN)
    )


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (" ", "\t"),
        (" ", "\xa0"),
        ("\n", "  \n\n"),
        (" = ", "="),
        ("generate", "Generate"),
        ("rate", "RATE"),
        ("post-step", "post_step"),
        ("bound-handle", "Bound Handle"),
        ("initialize", "initialise"),
        ("levy_walk", "levy-walk"),
        ("population", "population ="),
        (" - 0.5 * ", " − 0.5 × "),
        ("5\n", "5\x1a"),
    ],
)
def test_spelling_and_spacing_make_no_difference(old, new):
    assert flow(Recipe.parse(CLEAN.replace(old, new))) == flow(Recipe.parse(CLEAN))


def test_a_superscript_is_not_read_as_a_digit():
    with pytest.raises(InputError, match="found '²'"):
        Recipe.parse(CLEAN.replace("12", "12²"))


def test_a_file_that_is_not_text_is_refused_with_the_cause(tmp_path):
    with pytest.raises(InputError, match=r"not text in a known encoding .* save it as UTF-8"):
        loaded(tmp_path, b"\x89PNG\r\n\x1a\n\x81\x20\x8d")


def test_a_stray_zero_byte_is_shown_where_it_is(tmp_path):
    with pytest.raises(InputError, match=r":3:14: found '\\x00'"):
        loaded(tmp_path, CLEAN.replace("12", "12\0").encode())


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_replacing_a_file_keeps_its_mode_and_the_links_to_it(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    replace_file(link, b"new")
    assert (read_text(real), link.is_symlink()) == ("new", True)
    assert stat.S_IMODE(real.stat().st_mode) == 0o640
    assert sorted(tmp_path.iterdir()) == [link, real]
