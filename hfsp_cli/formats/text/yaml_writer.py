"""Settings as YAML, which reads back with the same types and digits."""

import re
from collections.abc import Mapping
from typing import Any

import yaml

_WORD = re.compile(r"[A-Za-z][\w+./-]*", re.ASCII)
_KEYWORDS = ("true", "false", "yes", "no", "on", "off", "null")


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, False)  # a list stands further in than its key

    def represent_data(self, data: Any) -> yaml.Node:
        data = data.tolist() if hasattr(data, "tolist") else data
        if isinstance(data, Mapping):
            return self.represent_mapping("tag:yaml.org,2002:map", data, flow_style=False)
        if isinstance(data, list | tuple):
            on_one_line = all(isinstance(item, int | float) for item in data)
            return self.represent_sequence("tag:yaml.org,2002:seq", data, flow_style=on_one_line)
        if isinstance(data, str):  # PyYAML would leave 1e3 bare, which is a number to other readers
            style = None if _WORD.fullmatch(data) and data.lower() not in _KEYWORDS else '"'
            return self.represent_scalar("tag:yaml.org,2002:str", str(data), style)
        if isinstance(data, float):
            return self.represent_float(data)  # by its repr, so that a long decimal keeps its digits
        return super().represent_data(data)


def dump_settings(settings: Mapping[str, Any]) -> str:
    return yaml.dump(settings, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=1000)
