"""Settings of `make docs`. Every warning fails the build: a broken link or anchor, or a page that the menu lacks.

The pages are plain Markdown, so that they read well in the repository. What only the site needs is added here.
"""

import inspect
import re
from pathlib import Path

import typer

import semibandit
from semibandit._core.settings import DECLARED, Settings
from semibandit.cli.app import app as commands

README = Path(__file__).parents[1] / "README.md"

project = "semibandit"
release = semibandit.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_heading_anchors = 6
# They would turn the two hyphens of a flag into a dash.
smartquotes = False
default_role = "py:obj"
add_module_names = False
toc_object_entries_show_parents = "hide"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_inherit_docstrings = False
napoleon_use_ivar = True
napoleon_attr_annotations = False
suppress_warnings = ["misc.highlighting_failure"]

html_theme = "furo"
html_title = project
html_static_path = html_css_files = ["site.css"]
html_show_copyright = html_copy_source = False
# A summary is fetched from its page, which browsers forbid on file://.
html_show_search_summary = False

#: The API reference's sections, by the part of the package that defines a name.
SECTIONS = {
    "problems": "Problems",
    "policies": "Policies",
    "environments": "Environments",
    "simulation": "Simulation",
    "report": "Reports",
    "live": "The live learner",
    "players": "Users with no controller",
    "formats": "Files",
    "theory": "Theory",
    "checks": "Conformance checks",
    "errors": "Errors",
}
#: In a class, the members below a comment that starts so are for the package's own use.
INTERNAL = "# The interface for the "


def front_page(index):
    """The README and then the index, whose lists are also the menu."""
    text = README.read_text(encoding="utf-8")
    text = re.sub(r"\]\((?!https?:|#)", "](../", text).replace("](../docs/", "](").replace("](index.md", "](#manual")
    text = text.replace("](../CONTRIBUTING", "](path:../CONTRIBUTING")
    lines = [text, re.sub(r"(?m)^#", "##", index)]
    for group in index.split("\n## ")[1:]:
        pages = [f"{title} <{page}>" for title, page in re.findall(r"(?m)^- \[(.+?)\]\(([\w-]+)\.md\)", group)]
        lines += ["```{toctree}", ":hidden:", f":caption: {group.splitlines()[0]}", *pages, "```"]
    return "\n".join(lines)


def plain(text):
    """Help is not Markdown, so its signs are escaped."""
    return re.sub(r"[\\`*_|<>\[\]]", r"\\\g<0>", " ".join(text.split()))


def table(*rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]])


def settings_reference():
    rows = []
    for name, setting in DECLARED.items():
        takers = ["`Learner`"] * setting.live + ["`simulate`"] * setting.simulated
        rows.append(
            [f"`{name}`", f"`{getattr(Settings, name)!r}`", ", ".join(takers), plain(setting.described("None"))]
        )
    return "\n" + table(["Setting", "Default", "Of", "Meaning"], *rows)


def command_reference():
    lines = [""]
    for name, command in typer.main.get_command(commands).commands.items():
        context = typer.Context(command, info_name=f"semibandit {name}")
        lines += [f"## {name}", f"`{context.command_path} {' '.join(command.collect_usage_pieces(context))}`"]
        # A paragraph that starts with a backspace keeps its lines.
        lines += [f"```text{text[1:]}\n```" if text[0] == "\b" else plain(text) for text in command.help.split("\n\n")]
        records = filter(None, (parameter.get_help_record(context) for parameter in command.params))
        lines.append(table(["Argument", "Meaning"], *([f"`{flag}`", plain(text)] for flag, text in records)))
    return "\n\n".join(lines)


def internal_members(kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("semibandit.")]
    below = "".join(inspect.getsource(base).partition(INTERNAL)[2] for base in own)
    reserved = [name for name in dir(kind) if name.startswith("sb_")]
    return reserved + re.findall(r"^    (?:def )?([a-z]\w*)", below, re.MULTILINE)


def directive(name):
    member = getattr(semibandit, name)
    if not inspect.isclass(member):
        return f".. autofunction:: {name}"
    if issubclass(member, Exception):
        return f".. autoexception:: {name}\n   :show-inheritance:"
    # A class with private arguments is one that users get back, and never build.
    signature = "()" if any(argument.startswith("_") for argument in inspect.signature(member).parameters) else ""
    hidden = ", ".join(internal_members(member))
    return f".. autoclass:: {name}{signature}\n   :members:" + (f"\n   :exclude-members: {hidden}" if hidden else "")


def api_reference():
    sections = {part: [] for part in SECTIONS}
    for name in semibandit.__all__:
        sections[getattr(semibandit, name).__module__.split(".")[1]].append(directive(name))
    lines = ["", "```{eval-rst}", ".. module:: semibandit", "```"]
    for part, directives in sections.items():
        lines += [f"## {SECTIONS[part]}", "```{eval-rst}", *directives, "```"]
    return "\n\n".join(lines)


GENERATED = {"api": api_reference, "commands": command_reference, "settings": settings_reference}


def complete(app, page, source):
    if page == "index":
        app.env.note_dependency(README)
        source[0] = front_page(source[0])
    elif page in GENERATED:
        source[0] += GENERATED[page]()
    source[0] = source[0].replace("](../README.md", "](index.md")


def separate_code(app, kind, name, member, options, lines):
    """Docstrings may put a sign right after code, as in `scale`², where reStructuredText wants an escaped space."""
    text = re.sub(r"(`[^`]+`)(\w?)", lambda code: r"\ ".join(filter(None, code.groups())), "\n".join(lines))
    lines[:] = text.split("\n")


def setup(app):
    app.connect("autodoc-process-docstring", separate_code)
    app.connect("source-read", complete)
