"""Reading instances from Python."""

from typing import Any, TypeAlias

from hfsp_cli.api.arguments import checks_arguments
from hfsp_cli.formats.read import ShopSource, load_instance
from hfsp_cli.model.instance import Instance

InstanceLike: TypeAlias = "Instance | ShopSource"


@checks_arguments
def read_instance(source: ShopSource, **options: Any) -> Instance:
    """Read the shop in a file, a folder or a list of files, or a bundled one by its name.

    It may also be a DataFrame, a mapping from names of sheets to DataFrames, or a mapping with the keys of
    the YAML format. Each option means what the flag of its name means.
    """
    return load_instance(source, **options).instance


def as_instance(source: InstanceLike, **options: Any) -> Instance:
    return source if isinstance(source, Instance) else read_instance(source, **options)
