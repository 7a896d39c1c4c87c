"""`terrain-viewer settings`"""

from argparse import Namespace

from viewer.cli.arguments import Parser
from viewer.cli.output import print_rows
from viewer.settings import AUTO, TABLE, Setting

_PREFACE = """\
# Settings

Change a setting in the window's panels, with `--set NAME=VALUE`, with `view.set(name, value)`, or under `[settings]`
in a [scene](scenes.md). A function's own parameters are set the same way; `terrain-viewer info` lists them.

`terrain-viewer settings --markdown > docs/settings.md` writes this page from `viewer/settings.py`.

| name | default | values | meaning |
| --- | --- | --- | --- |"""


def add_arguments(parser: Parser) -> None:
    parser.add_argument("--markdown", action="store_true", help="print the reference page")


def run(arguments: Namespace) -> None:
    if arguments.markdown:
        print(_PREFACE)
        for setting in TABLE:
            print(f"| `{setting.name}` | {shown(setting)} | {allowed(setting)} | {setting.help} |")
    else:
        print_rows((f"{setting.name}={shown(setting)}", f"{setting.help} ({allowed(setting)})") for setting in TABLE)


def shown(setting: Setting) -> str:
    """The default, as it is typed."""
    if isinstance(setting.default, bool):
        return "on" if setting.default else "off"
    return setting.default if isinstance(setting.default, str) else f"{setting.default:.9g}"


def allowed(setting: Setting) -> str:
    if setting.limits:
        space = " " if setting.unit[:1].isalpha() else ""
        numbers = f"{setting.limits[0]:.9g} to {setting.limits[1]:.9g}{space}{setting.unit}"
        return f"{AUTO}, or {numbers}" if setting.default == AUTO else numbers
    return "on, off" if isinstance(setting.default, bool) else ", ".join(setting.choices) or "text"
