import pytest

from evoframe import Recipe
from evoframe.language.layout import laid_out
from evoframe.language.source import Source

MESSY = """

   # Top  COMMENT.\t
Recipe   My-Mix
PARAM a=10 % in 0..1 #first
param longer = - 2 in -3 .. -1 # second


Population 2*( dim+1 )
repeat 2{Generate levy-walk ( step=-longer/4 ,tail=capped )}
when not(a>1){

# inside
mutate gaussian_noise|uniform_noise

}
select greedy for best(1)
select truncation for not best(1)
post_step resize（size＝min(4,
size))＃ Wide
post-step resize(
size = 4, # four
)"""
TIDY = """\
# Top  COMMENT.
recipe My-Mix
param a      = 10% in 0 .. 1     #first
param longer = -2  in -3 .. -1   # second

population 2 * (dim + 1)
repeat 2 {
    generate levy_walk(step = -longer / 4, tail = capped)
}
when not (a > 1) {
    # inside
    mutate gaussian_noise | uniform_noise
}
select    greedy     for best(1)
select    truncation for not best(1)
post-step resize(size = min(4,
                            size))   # Wide
post-step resize(
    size = 4,                        # four
)
"""


def tidy(text):
    return laid_out(Source(text, "mine.recipe"))


def test_spacing_spelling_and_indentation_are_made_standard():
    assert tidy(MESSY) == TIDY
    assert tidy(TIDY) == TIDY


def test_the_shares_of_phases_line_up():
    assert tidy("phase 60% l-shade\nphase de(weight=1)") == (
        "phase 60% l-shade\nphase     de(weight = 1)\n"
    )


def test_a_long_share_does_not_push_the_other_phases_aside():
    text = "phase (min(15%, 150 * dim / budget)) de\nphase pso\n"
    assert tidy(text) == text


def test_the_layout_does_not_depend_on_the_spacing_it_is_given(recipe):
    text = Recipe.load(recipe).text
    squeezed = (line if "#" in line else " ".join(line.split()) for line in text.split("\n"))
    assert tidy("\n".join(squeezed)) == tidy(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
def test_fmt_keeps_the_encoding_and_the_line_ends(cli, tmp_path, encoding):
    path = tmp_path / "mine.recipe"
    path.write_bytes("# 花火の表\r\nselect  greedy\r\n".encode(encoding))
    cli("fmt", "mine.recipe")
    assert path.read_bytes() == "# 花火の表\r\nselect greedy\r\n".encode(encoding)


def test_fmt_keeps_the_bytes_of_a_comment_in_an_unknown_code_page(cli, tmp_path):
    comment = "# проба а\n".encode("cp866")
    (tmp_path / "mine.recipe").write_bytes(comment + b"select  greedy\n")
    cli("fmt", "mine.recipe")
    assert (tmp_path / "mine.recipe").read_bytes() == comment + b"select greedy\n"


def test_check_writes_nothing_and_fails_until_the_file_is_formatted(cli, tmp_path):
    path = tmp_path / "mine.recipe"
    path.write_bytes(MESSY.encode())
    assert cli("fmt", "--check", ".", status=1).stdout == "mine.recipe: would change\n"
    assert path.read_bytes() == MESSY.encode()
    cli("fmt", "mine.recipe")
    assert cli("fmt", "--check", "mine.recipe").stdout == ""


def test_a_file_that_does_not_parse_is_left_alone_and_the_rest_are_done(cli, tmp_path):
    (tmp_path / "bad.recipe").write_text("select   greedy(")
    (tmp_path / "good.recipe").write_text("select   greedy")
    done = cli("fmt", "bad.recipe", "absent.recipe", "good.recipe", status=2)
    assert "bad.recipe:1:16: this '(' is never closed" in done.stderr
    assert "cannot read absent.recipe" in done.stderr
    assert (tmp_path / "bad.recipe").read_text() == "select   greedy("
    assert (tmp_path / "good.recipe").read_text() == "select greedy\n"
