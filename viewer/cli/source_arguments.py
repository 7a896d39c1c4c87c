"""The arguments that name a terrain, and opening it."""

from argparse import Action, Namespace
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from typing import TYPE_CHECKING, Any

from viewer.cli.arguments import Parser, add_set, assignment
from viewer.cli.output import note, progress_bar
from viewer.errors import ViewerError
from viewer.files import check_writable
from viewer.files.names import is_same_file
from viewer.sources.options import OPTIONS, flag
from viewer.urls import display_name

if TYPE_CHECKING:
    from viewer.sources.height_field import Assumption
    from viewer.workspace.servers import Trust
    from viewer.workspace.workspace import Workspace


class _Layers(Action):
    """Gathers each --layer with the keys of the --style flags after it."""

    def __call__(self, parser: Any, namespace: Namespace, value: Any, flag: str | None = None) -> None:
        if isinstance(value, str):
            namespace.layers = (*namespace.layers, (value, {}))
        elif namespace.layers:
            namespace.layers[-1][1].update([value])
        else:
            parser.error("--style applies to the --layer before it, and there is none; for the terrain's, use --set")


def add_source(parser: Parser, *, drawn: bool = False, optional: bool = False, layered: bool = False) -> None:
    """What is `drawn` is `layered` too."""
    parser.add_argument(
        "sources",
        nargs="*" if optional else "+",
        metavar="SOURCE",
        help="elevation files, a folder, a URL, a .glsl function, a preset's name or a .toml scene",
    )
    add_set(parser)
    if drawn:
        parser.add_argument("--overlay", metavar="FILE", help="a picture to drape over the terrain")
    if drawn or layered:
        layer = "vectors, a table of points, a raster or a picture to lay on the terrain; repeat it for more"
        style = "how the layer before it is shown, such as color=red or range=0,900; repeat it for more"
        parser.add_argument("--layer", action=_Layers, dest="layers", default=(), metavar="FILE", help=layer)
        parser.add_argument("--style", action=_Layers, dest="layers", type=assignment, metavar="KEY=VALUE", help=style)
    group = parser.add_argument_group("reading the source")
    for name, option in OPTIONS.items():
        choices = f": {', '.join(option.choices)}" if option.choices else ""
        group.add_argument(flag(name), metavar=option.form, help=option.meaning + choices)


@contextmanager
def opened(arguments: Namespace) -> Iterator["Workspace"]:
    """The workspace that the arguments describe, for the length of a command."""
    with closing(open_described(arguments)) as workspace:
        yield workspace


def open_described(arguments: Namespace, trusts: "Trust | None" = None) -> "Workspace":
    """Open the source, apply the settings and add the layers. Only servers that `trusts` allows are contacted."""
    from viewer.workspace.opening import open_trusting

    sources, overlay = arguments.sources, getattr(arguments, "overlay", None)
    if output := getattr(arguments, "output", None):
        shapes = [word for name in ("path", "within", "stable") for word in getattr(arguments, name, None) or ()]
        check_output(output, [*sources, overlay, getattr(arguments, "points", None), *shapes])
    options = {option: getattr(arguments, option) for option in OPTIONS}
    with ExitStack() as on_failure:
        workspace = on_failure.enter_context(closing(open_trusting(trusts, sources or None, overlay, options)))
        for name, value in arguments.set:
            workspace.settings.set(name, value)
        for source, style in getattr(arguments, "layers", ()):
            with progress_bar(f"reading {display_name(source)}") as progress:
                workspace.add_layer(source, style, progress=progress or (lambda _: None))
        if output:
            check_output(output, workspace.scene.locations)
        workspace.start_here()
        for guess in workspace.assumptions:
            if guess.warning:
                note(f"warning: {workspace.field.name}: {with_remedy(guess)}")
        on_failure.pop_all()
    return workspace


def with_remedy(guess: "Assumption") -> str:
    return guess.text + (f" (change it with {flag(guess.option)})" if guess.option else "")


def check_output(output: str, inputs: Sequence[str | None]) -> None:
    """Before the work, not after it."""
    if any(each and is_same_file(output, each) for each in inputs):
        raise ViewerError(f"{output} is being read, and writing it would destroy it; give -o another name")
    check_writable(output)
