"""A shop's jobs, stages and machines from its tables, before any number in them is read."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.tables import order_list
from hfsp_cli.formats.tables.cells import folded
from hfsp_cli.formats.tables.jobs import JobList, add_job_table
from hfsp_cli.formats.tables.labels import Names
from hfsp_cli.formats.tables.machines import MachineFinder, MachineList, read_machine_list
from hfsp_cli.formats.tables.roles.choice import stage_caption
from hfsp_cli.formats.tables.roles.decision import Roles
from hfsp_cli.formats.tables.times import staffing, stated_routes
from hfsp_cli.formats.tables.times.layout import StageLayout, TimesLayout
from hfsp_cli.formats.tables.times.long import read_routing
from hfsp_cli.formats.tables.times.sharing import check_shared_machines
from hfsp_cli.formats.tables.times.stages import lay_out_stages
from hfsp_cli.formats.tables.times.wide import read_wide_table
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import check_size


@dataclass
class ShopStructure:
    """A shop without its numbers. Rows of times have `owners`: the jobs, or an order book's products."""

    jobs: JobList
    owners: int
    owner_of: list[int]  # for each job
    stages: list[StageLayout]
    listed: MachineList
    finder: MachineFinder
    idle: set[str]  # the stages and machines of an order book that none of its orders needs


def read_structure(roles: Roles, reading: Reading, faults: list[InputError]) -> ShopStructure:
    stated_routes.refuse_job_shop(roles.of("routes"))
    listed = read_machine_list(roles.of("machines"), roles.has_orders)
    if book := roles.order_book:
        jobs = order_list.list_orders(book.orders, roles.notes)
        _add_job_tables(jobs, roles, faults)
        wanted = order_list.routing_names(jobs, book)
        layout = read_layout(roles, reading, listed, wanted and set(wanted))
        owner_of = order_list.match_routings(jobs, wanted, layout.owners, faults)
    else:
        layout = read_layout(roles, reading, listed, None)
        jobs, owner_of = layout.owners, list(range(len(layout.owners.names)))
        _add_job_tables(jobs, roles, faults)
    stages = _build_stages(layout, listed, roles, reading, faults)
    if not reading.stages:
        stages = stated_routes.sort_by_stated_routes(stages, roles.of("routes"), jobs)
    check_size(len(jobs.names), len(stages), sum(len(stage.machines) for stage in stages))
    finder = MachineFinder([(stage.name, stage.machines) for stage in stages])
    if roles.has_orders and not faults:
        listed.check_related(finder)
    idle = _idle_names(roles, finder) if roles.has_orders else set()
    return ShopStructure(jobs, len(layout.owners.names), owner_of, stages, listed, finder, idle)


def _add_job_tables(jobs: JobList, roles: Roles, faults: list[InputError]) -> None:
    for table in roles.of("orders"):
        if not roles.order_book or table is not roles.order_book.orders:
            roles.notes += add_job_table(jobs, table, faults)
    for table in roles.of("products"):
        order_list.add_products(jobs, table)


def _build_stages(
    layout: TimesLayout, listed: MachineList, roles: Roles, reading: Reading, faults: list[InputError]
) -> list[StageLayout]:
    stages = lay_out_stages(layout, reading, listed, roles.has_orders, roles.notes)
    if roles.has_orders:
        staffing.assign_work_centre_machines(stages, listed, reading.machines, faults)
    else:
        staffing.assign_machines(stages, listed, reading.machines)
    if not roles.properties.is_written:
        roles.notes += check_shared_machines(stages)
    return stages


def _idle_names(roles: Roles, finder: MachineFinder) -> set[str]:
    present, known = set(map(folded, finder.names)), set()
    for table in roles.of("routings", "machines"):
        for column in table.read("stage", "machine"):
            known |= table.values(column)
    return {name for name in known if folded(name) not in present}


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
