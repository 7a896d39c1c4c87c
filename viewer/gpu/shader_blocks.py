"""Fills what shaders read, by name. The GLSL is the only declaration: names, types and offsets are taken from it."""

import re
from collections.abc import Iterable, KeysView, Mapping
from functools import cache, cached_property
from typing import Any

import moderngl
import numpy as np
from numpy.typing import NDArray

from viewer.gpu.context import Device, Owner
from viewer.gpu.shaders import expanded

_MEMBER = re.compile(r"(\w+) (\w+)(?:\[(\w+)\])?")
_BASIC = {"float": ("f4", ()), "int": ("i4", ()), "bool": ("i4", ()), "mat4": ("f4", (16,))}
_BASIC |= {f"{prefix}vec{n}": (kind, (n,)) for prefix, kind in (("", "f4"), ("i", "i4")) for n in (2, 3, 4)}
_VEC4 = 16  # bytes: what std140 rounds a vec3's alignment, and a struct's size, up to


class Block:
    """A block or struct in a file of shaders/, laid out by std140. An array without a length is left to the caller."""

    dtype: np.dtype[np.void]

    def __init__(self, file: str, name: str) -> None:
        self.name, code = name, _code(file)
        body = code.split(f" {name} {{")[1].split("}")[0]
        self.members = [member.strip() for member in body.split(";")[:-1] if "[]" not in member]
        fields, end = {}, 0
        for member in self.members:
            if not (match := _MEMBER.fullmatch(member)) or (match[1] in _BASIC) == bool(match[3]):
                raise TypeError(f"{file}: `{member}` is not one scalar, vector, mat4 or array of structs")
            kind, field, length = match.groups()
            dtype = np.dtype((Block(file, kind).dtype, (_number(code, length),)) if length else _BASIC[kind])
            start = end + -end % (dtype.itemsize if dtype.itemsize <= 8 else _VEC4)
            fields[field], end = (dtype, start), start + dtype.itemsize
        formats, offsets = zip(*fields.values(), strict=True)
        self.dtype = np.dtype(
            {"names": [*fields], "formats": formats, "offsets": offsets, "itemsize": end + -end % _VEC4}
        )

    def pack(self, **values: Any) -> bytes:
        return self.records([values]).tobytes()

    def records(self, values: Iterable[Mapping[str, Any]]) -> NDArray[np.void]:
        """An array of them, from the members of one after another. For a few, this is quicker than `rows`."""
        names = self.dtype.names or ()
        listed = []
        for members in values:
            self._check(members.keys())
            listed.append(tuple(map(members.__getitem__, names)))
        records = np.zeros(len(listed), self.dtype)  # so that the padding is no garbage
        records[:] = listed
        return records

    def rows(self, count: int, /, **values: Any) -> NDArray[np.void]:
        """An array of them. Each value is one for all, or one for each."""
        self._check(values.keys())
        rows = np.zeros(count, self.dtype)
        for name, value in values.items():
            rows[name] = value
        return rows

    def _check(self, names: KeysView[str]) -> None:
        if names != self._names:
            wrong = ", ".join(sorted(names ^ self._names))
            raise TypeError(f"{self.name} was given unknown members, or lacks some: {wrong}")

    @cached_property
    def _names(self) -> frozenset[str]:
        return frozenset(self.dtype.names or ())


class Instances(Block):
    """A vertex shader's inputs, of which each instance gets one row, or else each vertex."""

    def __init__(self, file: str, per_vertex: bool = False) -> None:
        self._rate = "/v" if per_vertex else "/i"
        inputs = re.findall(r"^in (\w+) (\w+);", _code(file), re.MULTILINE)
        self.name, self.dtype = file, np.dtype([(name, *_BASIC[kind]) for kind, name in inputs])

    def array(self, shader: moderngl.Program, rows: moderngl.Buffer, indices: moderngl.Buffer | None = None) -> Any:
        """A vertex array, with 16-bit indices. Inputs that this program does not use are passed over."""
        sizes = {name: self.dtype[name].itemsize // 4 for name in self.dtype.names or ()}
        used = [
            name for name in sizes if name in set(shader)
        ]  # moderngl's `skip_errors` would take gl_VertexID instead
        layout = " ".join(f"{n}{self.dtype[name].base.kind if name in used else 'x'}4" for name, n in sizes.items())
        return shader.ctx.vertex_array(shader, [(rows, layout + self._rate, *used)], indices, 2)


class Uniforms(Owner):
    """The buffer behind a uniform block."""

    def __init__(self, device: Device, file: str, name: str) -> None:
        super().__init__(device)
        self._block = Block(file, name)
        self._binding = int(re.findall(rf"binding = (\d+)\) uniform {name} ", _code(file))[0])
        self._buffer = self.own(self.ctx.buffer(bytes(self._block.dtype.itemsize), dynamic=True))

    def write(self, **values: Any) -> None:
        self.write_rows(self._block.records([values]))

    def write_rows(self, rows: NDArray[Any]) -> None:
        """For a block that is one array: its first rows."""
        self._buffer.orphan()
        self._buffer.write(rows.tobytes())
        self.use()

    def use(self) -> None:
        self._buffer.bind_to_uniform_block(self._binding)


def uniforms_changed(shader: moderngl.ComputeShader, *inputs: object) -> bool:
    """Whether a kernel's plain uniforms were last worked out from other inputs. The caller must then set them."""
    changed = shader.extra != inputs
    shader.extra = inputs
    return changed


@cache
def _code(file: str) -> str:
    return re.sub("//.*", "", expanded(file, set()))


def _number(code: str, word: str) -> int:
    return int(word if word.isdigit() else re.findall(rf"\b{word} = (\d+)", code)[0])
