"""Groups of numbers and arrays that Python and compiled code share by address.

Numba passes an array as seven machine words and counts references to it atomically, which costs as much as a whole
round of a small problem. A `Struct` is one pointer, and kernels read its fields by name.
"""

import operator
import weakref
from typing import Annotated, Any, ClassVar, TypeAlias, dataclass_transform, get_origin, get_type_hints

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_getattr_generic, lower_setattr_generic, models, register_model
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
# Unsigned, so that indexing with an element needs no test for a negative index.
Indices: TypeAlias = NDArray[np.uint32]
#: In `Indices`, no position at all.
NO_INDEX = 0xFFFFFFFF
Table: TypeAlias = Annotated[NDArray[np.float64], "two dimensions"]

_NUMBA_TYPES: dict[Any, Any] = {
    int: types.int64,
    bool: types.int64,
    float: types.float64,
    Floats: types.float64[::1],
    Indices: types.uint32[::1],
    Table: types.float64[:, ::1],
}
_WORD = ir.IntType(64)
_CACHE_LINE = 64


def _isolated(size: int, dtype: Any) -> NDArray[Any]:
    """Zeros on cache lines of their own, so that runs on different cores do not slow each other.

    At least a line of slack follows, which lanes that start inside the array may read and write.
    """
    length = size * np.dtype(dtype).itemsize
    block = np.zeros(length + 4 * _CACHE_LINE, np.uint8)
    start = 2 * _CACHE_LINE - block.ctypes.data % _CACHE_LINE
    return block[start : start + length].view(dtype)


def floats(size: int, fill: float = 0.0) -> Floats:
    array = _isolated(size, np.float64)
    if fill:
        array[:] = fill
    return array


def indices(size: int) -> Indices:
    return _isolated(size, np.uint32)


class StructType(types.Type):
    """Numba's view of a `Struct` class: each field's first word and type."""

    def __init__(self, name: str, layout: dict[str, tuple[int, Any]]) -> None:
        self.layout = layout
        super().__init__(name)


class _Field:
    """Writes a field to the shared words. Arrays and structs are also kept, so that their memory stays alive."""

    def __init__(self, name: str, word: int, kind: Any) -> None:
        self.name, self.word, self.kind = name, word, kind

    def __set__(self, owner: "Struct", value: Any) -> None:
        if isinstance(self.kind, StructType):
            words = [value.address]
        elif value.dtype == self.kind.dtype.name and value.ndim == self.kind.ndim and value.flags.c_contiguous:
            words = [value.ctypes.data, *value.shape]
        else:
            raise TypeError(f"{self.name} must be {self.kind}")
        for offset, word in enumerate(words):
            owner._integers[self.word + offset] = word
        owner.__dict__[self.name] = value


def _number(word: int, kind: Any) -> property:
    view = operator.attrgetter("_reals" if kind == types.float64 else "_integers")
    return property(lambda owner: view(owner)[word], lambda owner, value: view(owner).__setitem__(word, value))


@dataclass_transform(kw_only_default=True)
class Struct:
    """Subclass it with annotated fields: int, bool, float, Floats, Indices, Table or another Struct."""

    numba_type: ClassVar[StructType]
    #: The fields that a live learner stores. Their names are part of the stored format.
    stored: ClassVar[tuple[str, ...]] = ()
    _defaults: ClassVar[dict[str, Any]] = {}
    _size: ClassVar[int]
    _by_address: ClassVar["weakref.WeakValueDictionary[int, Any]"] = weakref.WeakValueDictionary()

    def __init_subclass__(cls) -> None:
        layout, cls._size, cls._defaults = {}, 0, {}
        for name, hint in get_type_hints(cls, include_extras=True).items():
            if ClassVar in (hint, get_origin(hint)):
                continue
            if name in cls.__dict__:
                cls._defaults[name] = cls.__dict__[name]
            kind = _NUMBA_TYPES.get(hint) or hint.numba_type
            is_number = isinstance(kind, types.Number)
            setattr(cls, name, _number(cls._size, kind) if is_number else _Field(name, cls._size, kind))
            layout[name] = (cls._size, kind)
            cls._size += 1 + getattr(kind, "ndim", 0)
        cls.numba_type = StructType(f"{cls.__module__}.{cls.__qualname__}", layout)

    def __init__(self, **fields: Any) -> None:
        words = _isolated(self._size, np.int64)
        self._integers = words.data.cast("B").cast("q")
        self._reals = words.data.cast("B").cast("d")
        self.address: int = words.ctypes.data
        self._by_address[self.address] = self
        fields = self._defaults | fields
        if fields.keys() != self.numba_type.layout.keys():
            raise TypeError(f"{type(self).__name__} takes exactly {list(self.numba_type.layout)}")
        for name, value in fields.items():
            setattr(self, name, value)

    @staticmethod
    def at(address: int) -> Any:
        return Struct._by_address[address]


@register_model(StructType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: StructType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@infer_getattr
class _Attributes(AttributeTemplate):
    key = StructType

    def generic_resolve(self, owner: StructType, name: str) -> Any:
        return owner.layout[name][1] if name in owner.layout else None


def _pointer(builder: Any, struct: Any, word: int, to: Any) -> Any:
    return builder.bitcast(builder.gep(struct, [_WORD(word)]), to.as_pointer())


@lower_getattr_generic(StructType)
def _load(context: Any, builder: Any, owner: StructType, struct: Any, name: str) -> Any:
    word, kind = owner.layout[name]
    if not isinstance(kind, types.Array):
        return builder.load(_pointer(builder, struct, word, context.get_value_type(kind)))
    element = context.get_data_type(kind.dtype)
    item = _WORD(context.get_abi_sizeof(element))
    shape = [builder.load(_pointer(builder, struct, word + 1 + axis, _WORD)) for axis in range(kind.ndim)]
    array = context.make_array(kind)(context, builder)
    context.populate_array(
        array,
        data=builder.load(_pointer(builder, struct, word, element.as_pointer())),
        shape=shape,
        strides=[builder.mul(length, item) for length in shape[1:]] + [item],
        itemsize=item,
        meminfo=None,
    )
    return array._getvalue()


@lower_setattr_generic(StructType)
def _store(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    word, kind = signature.args[0].layout[name]
    if not isinstance(kind, types.Number):
        raise TypeError(f"compiled code can assign numbers only, not {name}")
    value = context.cast(builder, arguments[1], signature.args[1], kind)
    builder.store(value, _pointer(builder, arguments[0], word, value.type))
