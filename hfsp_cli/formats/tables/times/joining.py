"""The times of a book, which has one table of them or one for each stage."""

from collections.abc import Collection
from dataclasses import replace

from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.tables.labels import Names
from hfsp_cli.formats.tables.machines import MachineList
from hfsp_cli.formats.tables.roles.choice import stage_caption
from hfsp_cli.formats.tables.roles.decision import Roles
from hfsp_cli.formats.tables.times.layout import TimesLayout
from hfsp_cli.formats.tables.times.long import read_routing
from hfsp_cli.formats.tables.times.wide import read_wide_table


def read_layout(
    roles: Roles, reading: Reading, listed: MachineList, wanted: Collection[str] | None
) -> TimesLayout:
    """Lay out all tables of times as one. In an order book, `wanted` names the ordered products."""
    layouts = [
        read_routing(table, reading, listed, wanted, roles.has_orders)
        if table.kind == "routings"
        else read_wide_table(table, roles.properties.is_written)
        for table in roles.times
    ]
    if len(layouts) == 1:
        return layouts[0]
    joined = TimesLayout(replace(layouts[0].owners, columns=[]), [], is_in_order=True)
    known = Names(joined.owners.names)
    for table, layout in zip(roles.times, layouts, strict=True):
        places = []
        for index, name in enumerate(layout.owners.names):
            if (place := known.find(name)) is None:
                problem = f"job '{name}' is not in the first stage's table"
                raise layout.owners.places.error(
                    index, problem, "Add it there, with - if it skips that stage."
                )
            places.append(place)
        for times in layout.times:
            stage, machine = times.stage or stage_caption(table.grid), times.machine or times.label
            owners = [places[owner] for owner in times.owners]
            joined.times.append(replace(times, stage=stage, machine=machine, owners=owners))
        joined.owners.columns += [
            replace(each, jobs=[places[j] for j in each.jobs]) for each in layout.owners.columns
        ]
    return joined
