"""A GLSL elevation function as text: its file, its annotated uniforms and its directives."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from viewer.errors import LimitError, ShaderError, SourceError, ViewerError
from viewer.files import ASSETS
from viewer.settings import YIELDING, Setting, Settings, Value
from viewer.sources.height_field import Assumption
from viewer.space.grid import Grid
from viewer.space.sphere import sphere_crs
from viewer.text.decoding import decode_text

DEFAULT_PRESET = "alpine"
DEFAULT_SIZE = 16384.0
SIZE_LIMITS = (0.01, 1e7)
PLANET_LIMITS = (0.01, 1e8)
MAX_BYTES = 1 << 20
CELLS = 2048  # a function's nominal resolution: that of `query()` and viewsheds

_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_UNIFORM = re.compile(r"\s*uniform\s+(float|int|bool)\s+([A-Za-z_]\w*)\s*=([^;]*);\s*(?://(.*))?$", re.ASCII)
_RANGE = re.compile(r"\s*\[([^,\]]*),([^,\]]*)\] ?(?:(\S+)(?:  |$))?(.*)")
_UNSET = re.compile(r"\s*uniform\s[^=;{]*;")
_RANGED = re.compile(r"//\s*\[")
_ARGUMENT = re.compile(r"\bfloat\s+elevation\s*\(\s*(?:(?:const|in|highp|precise)\s+)*(\w+)\s*\w*\s*\)")
_DIRECTIVE = re.compile(r"\s*//\s*@(size|set)\b(.*)")


def presets() -> dict[str, Path]:
    return {path.stem: path for path in sorted((ASSETS / "presets").glob("*.glsl"))}


@dataclass(frozen=True)
class FunctionSource:
    path: Path
    text: str
    size: float  # metres along a side, or through a planet
    parameters: tuple[Setting, ...]
    defaults: dict[str, Value]  # from `// @set`
    assumptions: tuple[Assumption, ...]
    is_planet: bool = False
    format = "GLSL function"

    @property
    def name(self) -> str:
        return self.path.name

    @cached_property
    def grid(self) -> Grid:
        if self.is_planet:  # samples lie on both poles, and twice on the date line
            step = 360 / CELLS
            transform = step, 0.0, -180 - step / 2, 0.0, -step, 90 + step / 2
            return Grid(CELLS + 1, CELLS // 2 + 1, transform, sphere_crs(self.size / 2), margin=0.0)
        step = self.size / CELLS
        edge = (self.size + step) / 2
        return Grid(CELLS + 1, CELLS + 1, (step, 0.0, -edge, 0.0, -step, edge), margin=0.0)


def read_glsl(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise SourceError(f"cannot read {path}: {error.strerror}") from error
    if len(data) > MAX_BYTES:
        raise LimitError(f"{path.name} is past the limit of 1 MiB for a function")
    return decode_text(data, path.name).replace("\r\n", "\n").replace("\r", "\n")


def without_comments(text: str) -> str:
    """The same lines, with each comment blanked."""
    return _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text)


def defines_planet(code: str) -> bool:
    """Beside an `elevation` of a `vec2`, one of a `vec3` is only a helper."""
    return set(_ARGUMENT.findall(code)) & {"vec2", "vec3"} == {"vec3"}


def parse_function(path: Path, text: str, size: float | None = None) -> FunctionSource:
    """`size` overrides the text's own."""
    if not text.strip():
        raise SourceError(f"{path.name} is empty; it should define `float elevation(vec2 p)`")
    parameters: list[Setting] = []
    defaults: dict[str, Value] = {}
    own_size, is_planet = None, defines_planet(without_comments(text))
    limits, measured = (PLANET_LIMITS, "in diameter") if is_planet else (SIZE_LIMITS, "along a side")
    settings = Settings()
    for number, (line, code) in enumerate(zip(text.split("\n"), without_comments(text).split("\n"), strict=True), 1):
        try:
            if "uniform" in code and (match := _UNIFORM.match(line)) and (parameter := _parameter(*match.groups())):
                if parameter.name in settings.declared.keys() - YIELDING.keys():
                    raise ViewerError(f"`{parameter.name}` is the name of a setting; rename the uniform")
                parameters.append(parameter)
            elif _UNSET.match(code):
                raise ViewerError("nothing would set this uniform; write `uniform float name = 1.0; // [0, 10]`")
            elif code.lstrip().startswith("uniform") and _RANGED.search(line):
                raise ViewerError("a slider needs a uniform float or int with a default, alone on its line")
            elif match := _DIRECTIVE.match(line):
                name, _, value = match[2].strip().partition(" ")
                if match[1] == "size":
                    own_size = float(Setting("@size", "", 1.0, "", limits).parse(name))
                else:
                    defaults[name] = settings.declaration(name).parse(value.strip())
        except ViewerError as error:
            raise ShaderError(f"{path.name}:{number}: {error}") from error
    guessed = size is None and own_size is None
    assumptions = (Assumption(f"no `// @size` line: {DEFAULT_SIZE:g} m {measured}", "size"),) if guessed else ()
    side = float(Setting("size", "", 1.0, "", limits).parse(size or own_size or DEFAULT_SIZE))
    return FunctionSource(path, text, side, tuple(parameters), defaults, assumptions, is_planet)


def _parameter(kind: str, name: str, default: str, comment: str | None) -> Setting | None:
    """The slider that a uniform asks for; a number without a range asks for none."""
    label = name.replace("_", " ").strip().capitalize()
    if kind == "bool":
        return Setting(name, label, Setting(name, label, True, "").parse(default), (comment or "").strip())
    if not (match := _RANGE.match(comment or "")):
        if (comment or "").lstrip().startswith("["):
            raise ViewerError(f"the range of `{name}` should look like [0, 100]")
        return None
    sort: Value = 0 if kind == "int" else 0.0
    largest = 2**31 - 1 if kind == "int" else 3e38
    any_number = Setting(f"a limit of {name}", label, sort, "", (-largest, largest))
    low, high = (float(any_number.parse(text.strip())) for text in match.group(1, 2))
    if low >= high:
        raise ViewerError(f"the range of `{name}` should go from low to high, not from {low:g} to {high:g}")
    value = Setting(name, label, sort, "", (low, high)).parse(default.strip().rstrip("fF"))
    wide = low > 0 and high >= 50 * low
    return Setting(name, label, value, match[4].strip(), (low, high), match[3] or "", logarithmic=wide)
