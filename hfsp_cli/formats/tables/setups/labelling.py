"""What the labels of a table of setups stand for: jobs, families, or an attribute such as the colour."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from hfsp_cli.formats.tables.cells import folded
from hfsp_cli.formats.tables.labels import Names
from hfsp_cli.model.instance import Ints, Job, Setups, families_of


class Labelling:
    """One label, or none, for each job and each of the other families."""

    def __init__(
        self, what: str, names: Sequence[str], of_job: Sequence[int], of_other: Sequence[int]
    ) -> None:
        self.what, self.names = what, names
        self.of_job, self.of_other = np.array(of_job, np.int64), np.array(of_other, np.int64)  # -1 for none

    @cached_property
    def _finder(self) -> Names:
        return Names(self.names)

    def places(self, labels: Sequence[str]) -> dict[str, int]:
        """Return the index in `names` of each label that matches one."""
        return {label: at for label in labels if (at := self._finder.find(label)) is not None}


class Labellings:
    """Each way to label the jobs. `attributes` has values by job, and `of_others` by other family."""

    def __init__(
        self,
        jobs: Sequence[Job],
        others: Sequence[str],
        attributes: Mapping[str, Mapping[int, str]],
        of_others: Mapping[str, Mapping[str, str]],
    ) -> None:
        self.families = [*families_of(jobs), *others]
        place = {family: index for index, family in enumerate(self.families)}
        of_job = [place[job.family or job.name] for job in jobs]
        self.by_job = Labelling("job", [job.name for job in jobs], range(len(jobs)), [])
        self.by_family = Labelling("family", self.families, of_job, [place[other] for other in others])
        self._others, self._attributes, self._of_others = others, attributes, of_others

    @cached_property
    def by_attribute(self) -> list[Labelling]:
        found = []
        for heading, values in self._attributes.items():
            own = [values.get(job, "") for job in range(len(self.by_job.names))]
            others = [self._of_others.get(heading, {}).get(other, other) for other in self._others]
            names = {folded(name): name for name in reversed(list(dict.fromkeys([*own, *others]))) if name}
            place = {key: index for index, key in enumerate(names)}
            at = {name: place.get(folded(name), -1) for name in {*own, *others}}
            of_job, of_other = [at[name] for name in own], [at[name] for name in others]
            found.append(Labelling(heading, list(names.values()), of_job, of_other))
        return found

    def expanded_size(self, labelling: Labelling) -> int:
        is_by_family = labelling is not self.by_job and self._family_labels(labelling) is not None
        return len(self.families if is_by_family else self.by_job.names)

    def expand(self, labelling: Labelling, matrix: Ints) -> Setups:
        """Expand a matrix between labels to families, or to jobs where a family has several labels."""
        if labelling in (self.by_job, self.by_family):
            return Setups(matrix[None], labelling is self.by_family)
        of_family = self._family_labels(labelling)
        places = labelling.of_job if of_family is None else of_family
        table = np.pad(matrix, (0, 1))[np.ix_(places, places)]
        if of_family is None:
            np.fill_diagonal(table, 0)
        return Setups(table[None], of_family is not None)

    def _family_labels(self, labelling: Labelling) -> Ints | None:
        labels = np.full(len(self.families), -1, np.int64)
        labels[self.by_family.of_job], labels[self.by_family.of_other] = labelling.of_job, labelling.of_other
        return labels if (labels[self.by_family.of_job] == labelling.of_job).all() else None
