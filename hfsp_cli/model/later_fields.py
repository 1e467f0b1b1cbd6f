"""Named tuples that have gained fields since they were released, and must unpack as they did."""

from typing import Any, ClassVar, Self


class LaterFields:
    """A base that adds attributes to a named tuple. They are None unless given, and `==` ignores them."""

    _fields: tuple[str, ...]
    _later_fields: ClassVar[tuple[str, ...]]

    def __new__(cls, *values: Any, **named: Any) -> Self:
        count = len(cls._fields)
        later = dict(zip(cls._later_fields[: len(values[count:])], values[count:], strict=True))
        for name in cls._later_fields[len(later) :]:
            later[name] = named.pop(name, None)
        record = super().__new__(cls, *values[:count], **named)
        vars(record).update(later)
        return record

    def _asdict(self) -> dict[str, Any]:
        """Return all fields by name, less the later ones that are None."""
        later = {name: value for name in self._later_fields if (value := getattr(self, name)) is not None}
        return {name: getattr(self, name) for name in self._fields} | later

    def _replace(self, **values: Any) -> Self:
        return type(self)(**self._asdict() | values)

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={value!r}" for name, value in self._asdict().items())
        return f"{type(self).__name__}({fields})"
