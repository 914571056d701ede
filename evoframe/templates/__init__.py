"""The starting files that `evoframe new` writes."""

import re
from pathlib import Path
from string import Template

from evoframe.errors import InputError, suggest

_FILES = {
    "recipe": {"$name.recipe": "recipe.template"},
    "problem": {"$name.toml": "problem.template", "$name.py": "objective.template"},
    "study": {"$name.toml": "study.toml"},
    "plugin": {
        "$name/pyproject.toml": "plugin/pyproject.template",
        "$name/README.md": "plugin/readme.template",
        "$name/$module/__init__.py": "plugin/module.template",
        "$name/$module/$slug-search.recipe": "plugin/recipe.template",
        "$name/tests/test_$module.py": "plugin/tests.template",
    },
}
_TAKEN = ("plugins", "recipes", "evoframe")


def create(kind: str, target: Path) -> list[Path]:
    """Write the files of a new recipe, plugin, problem or study. None may exist yet."""
    if kind not in _FILES:
        raise InputError(f"cannot make a new '{kind}'.{suggest(kind, _FILES)}")
    name = re.sub(r"\.(recipe|toml)$", "", target.name)
    slug = name.lower().replace("_", "-").removeprefix("evoframe-")
    pattern = r"[a-z][a-z0-9]*(-[a-z0-9]+)*" if kind == "plugin" else r"\w[\w-]*"
    if kind == "plugin" and slug in _TAKEN:
        raise InputError(f"'{name}' cannot name a plugin: evoframe has a module of that name")
    if not re.fullmatch(pattern, slug):
        start = "a letter and then " * (kind == "plugin")
        raise InputError(
            f"'{name}' cannot name a {kind}: use {start}letters, digits and hyphens, as in "
            f"my-{kind}"
        )
    word = slug.replace("-", "_")
    words = {"name": name, "slug": slug, "word": word, "module": f"evoframe_{word}"}
    files = {
        target.parent / Template(path).substitute(words): Path(__file__).parent / template
        for path, template in _FILES[kind].items()
    }
    for path in files:
        if path.exists():
            raise InputError(f"{path} exists already, so nothing was written")
    for path, template in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        text = Template(template.read_text(encoding="utf-8")).safe_substitute(words)
        path.write_text(text, encoding="utf-8")
    return list(files)
