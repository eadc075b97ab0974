"""Putting a file's areas in one tree, with the larger areas that it lacks added."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from popest_core.arrays import Floats
from popest_core.datasets.areas import plain_name
from popest_core.datasets.gazetteer import OutlineLayer, outline_layers
from popest_core.datasets.levels import BETWEEN, SMALLEST, WHOLE
from popest_core.datasets.matching import Recognition, country_names, match_layer
from popest_core.datasets.nesting import nest_by_code
from popest_core.datasets.reading.labels import is_total
from popest_core.datasets.reading.report import Report, quoted
from popest_core.datasets.reading.sums import NEARLY, find_totals, is_near
from popest_core.errors import InputError

_WORLD = ("world", "mundo", "monde")
# The Census Bureau's national figures leave out the island territories.
_US_TERRITORIES = {"60", "66", "69", "72", "78"}
_IBGE_LEVELS = {4: "mesoregion", 5: "microregion", 6: "municipality", 7: "municipality"}

Known = tuple[OutlineLayer, str]


@dataclass
class Node:
    name: str
    parent: str = ""
    level: str = ""
    country: str = ""
    known: Known | None = None
    # Not in the file, and to be given the sum of its parts.
    summed: bool = False


class Hierarchy:
    """`nodes` holds the file's areas and those added, by id."""

    def __init__(
        self,
        areas: pd.DataFrame,
        recognition: Recognition,
        profiles: Mapping[str, Floats],
        totals: pd.DataFrame,
        report: Report,
    ) -> None:
        self.country, self._profiles, self._report = recognition.country, dict(profiles), report
        self._totals = totals
        self._layers = {layer.name: layer for layer in outline_layers()}
        self.nodes = {
            area_id: Node(name, known=recognition.places.get(area_id))
            for area_id, name in areas[["area_id", "area_name"]].to_numpy()
        }
        self._in_file = set(self.nodes)
        if len(self.nodes) > 1:
            self._adopt(nest_by_code(list(self.nodes), profiles))
            self._add_known_parents()
            self._add_named_parents(areas)
            self._overlapping: list[str] = []
            self._times_named = Counter(node.name for node in self.nodes.values())
            self._nest_by_sums("", self._children())
            if not recognition.places:
                self._recognise_countries(areas[areas["area_id"].isin(self._tops())])
            self._add_root()
            self._check_sums()
        self._describe()

    def table(self) -> pd.DataFrame:
        rows = [
            (key, node.name, node.level, node.parent, node.country, self._second_code(key))
            for key, node in sorted(self.nodes.items(), key=lambda item: item[1].level == "group")
        ]
        columns = ["area_id", "area_name", "level", "parent_id", "country", "code"]
        return pd.DataFrame(rows, columns=columns)

    def join(self, area_id: str, name: str, members: Sequence[str]) -> None:
        """Put one area in the place of several."""
        nodes = [self.nodes[member] for member in members]
        if len({node.parent for node in nodes}) > 1:
            raise InputError(
                f"{quoted(node.name for node in nodes)} cannot be joined, since they do not lie "
                "in one larger area. Join areas of one level, and the larger areas first."
            )
        for member in members:
            del self.nodes[member]
        self.nodes[area_id] = Node(name, nodes[0].parent, nodes[0].level)
        for node in self.nodes.values():
            node.parent = area_id if node.parent in members else node.parent

    def _children(self) -> dict[str, list[str]]:
        children: dict[str, list[str]] = {}
        for area_id, node in self.nodes.items():
            children.setdefault(node.parent, []).append(area_id)
        return children

    def _nest_by_sums(self, parent: str, children: Mapping[str, list[str]]) -> None:
        """Find the totals among the areas that would otherwise be added up, from the bottom up."""
        siblings = [self._settled(area, children) for area in children[parent]]
        if parent and len(siblings) == 2:
            # If they are equal, the total is the one whose name also stands under other areas.
            siblings.sort(key=lambda area: -self._times_named[self.nodes[area].name])
        found = find_totals(siblings, self._profiles, self._may_repeat)
        for total in dict.fromkeys(found.values()):
            parts = [part for part in found if found[part] == total]
            if self.nodes[total].summed and (only := self._children()[total])[1:]:
                # It has parts of its own, so the same people are divided in two ways.
                self._overlapping.append(total)
                continue
            self._adopt(dict.fromkeys(parts, total))
            if self.nodes[total].summed:
                self._replace(total, only[0])
            if len(parts) == 1 and self.nodes[parts[0]].parent == total:
                self._report.note(
                    f"'{self.nodes[parts[0]].name}' repeats the figures of "
                    f"'{self.nodes[total].name}', so it is taken as its only part and counted once."
                )

    def _settled(self, area_id: str, children: Mapping[str, list[str]]) -> str:
        """Give an added area its profile. If the file has its total after all, that takes over."""
        if not self.nodes[area_id].summed or area_id not in children:
            return area_id
        self._nest_by_sums(area_id, children)
        parts = [
            a for a in children[area_id] if a in self.nodes and self.nodes[a].parent == area_id
        ]
        if len(parts) == 1 < len(children[area_id]) and not self.nodes[area_id].known:
            return self._replace(area_id, parts[0])
        if known := [self._profiles[part] for part in parts if part in self._profiles]:
            self._profiles[area_id] = np.sum(known, axis=0)
        return area_id

    def _replace(self, added: str, total: str) -> str:
        """Put the file's own total in the place of an added area, under that area's name."""
        old = self.nodes.pop(added)
        for node in self.nodes.values():
            node.parent = total if node.parent == added else node.parent
        self.nodes[total].name, self.nodes[total].parent = old.name, old.parent
        return total

    def _may_repeat(self, one: str, other: str) -> bool:
        """Two areas that differ in any year are two, and so are two with codes of one level."""
        first, second = self._totals.reindex([one, other]).to_numpy()
        if (np.abs(first - second) > NEARLY * first).any():
            return False
        names = [self.nodes[area].name for area in (one, other)]
        coded = (one + other).isdecimal() and not any(a.endswith("00") for a in (one, other))
        if coded and len(one) == len(other) and names[0] != names[1]:
            self._report.warn(
                f"{quoted(sorted(names))} have the same figures. Their codes are of one level, so "
                "both are counted; check that one is not a copy of the other."
            )
            return False
        return True

    def _check_sums(self) -> None:
        """Compare the file's larger areas with the areas inside them."""
        agreeing = []
        for area, inside in self._children().items():
            parts = [part for part in inside if self.nodes[part].level != "group"]
            known = [self._profiles[part] for part in parts if part in self._profiles]
            if area not in self._in_file or not known or not self._size(area):
                continue
            summed, name = np.sum(known, axis=0), self.nodes[area].name
            share = summed.sum() / self._size(area)
            if is_near(self._profiles[area], summed):
                agreeing += [name] * (len(known) > 1)
            elif share > 1 + NEARLY:
                self._report.warn(
                    f"The areas in '{name}' add up to {share:.1%} of its own figure, which is "
                    "used. Some of them may contain others."
                )
            elif share < 1 - NEARLY:
                self._report.note(f"The file's areas in '{name}' make up {share:.1%} of it.")
        if agreeing:
            self._report.note(
                f"Equal to the sum of their parts, and so totals: {quoted(agreeing)}."
            )

    def _second_code(self, area_id: str) -> str:
        known = self.nodes[area_id].known
        return known[1] if known and known[1] != area_id else ""

    def _tops(self) -> list[str]:
        return [area_id for area_id, node in self.nodes.items() if not node.parent]

    def _adopt(self, parents: Mapping[str, str]) -> None:
        for child, parent in parents.items():
            one, other = self.nodes[child].known, self.nodes[parent].known
            if not (one and other and one[0] is other[0]):
                self.nodes[child].parent = parent

    def _add(self, area_id: str, node: Node) -> str:
        while area_id in self.nodes:
            area_id += "+"
        self.nodes[area_id] = node
        return area_id

    def _add_known_parents(self) -> None:
        """Counties go into their states, and communes into provinces and regions."""
        self._add_brazilian_states()
        ids = {node.known: area_id for area_id, node in self.nodes.items() if node.known}
        for layer in reversed(self._layers.values()):
            members = {place: area for (of, place), area in ids.items() if of is layer}
            if not members or not layer.parent_layer or len(self._tops()) == 1:
                continue
            above, places = self._layers[layer.parent_layer], layer.areas.set_index("area_id")
            parent_of = places["parent_id"].to_dict()
            names = dict(zip(places["parent_id"], places["parent_name"], strict=True))
            parents = {area: parent_of[place] for place, area in members.items()}
            # A county that no longer exists still has its state's code.
            widths = {len(area) for area in parents if area.startswith(parents[area])}
            for area in self._tops():
                if not self.nodes[area].known and len(area) in widths and area[:2] in names:
                    parents[area] = area[:2]
            for area, place in parents.items():
                if (above, place) not in ids:
                    node = Node(names[place], known=(above, place), summed=True)
                    ids[above, place] = self._add(place, node)
                self.nodes[area].parent = self.nodes[area].parent or ids[above, place]

    def _add_brazilian_states(self) -> None:
        """IBGE's codes of municipalities and regions start with their state's."""
        states = self._layers["brazil_states"]
        names = dict(states.areas[["area_id", "area_name"]].to_numpy())
        coded = [
            a for a in self._tops() if a.isdecimal() and len(a) >= 4 and not self.nodes[a].known
        ]
        starts = {area[:2] for area in coded}
        telling = len(starts) > 15 or (
            self.country is None and {len(a) for a in coded} == {7} and len(coded) > 20
        )
        if starts and starts <= set(names) and (self.country == "BRA" or telling):
            self.country = "BRA"
            for area in coded:
                state = Node(names[area[:2]], known=(states, area[:2]), summed=True)
                self.nodes.setdefault(area[:2], state)
                self.nodes[area].parent = area[:2]
                self.nodes[area].level = _IBGE_LEVELS.get(len(area), "")

    def _add_named_parents(self, areas: pd.DataFrame) -> None:
        """The larger areas that the file names in other columns."""
        ids = {
            (*within, name): area
            for area, name, within in areas[["area_id", "area_name", "within"]].to_numpy()
        }
        for area, within, codes in areas[["area_id", "within", "within_codes"]].to_numpy():
            while within and not self.nodes[area].parent:
                if within not in ids:
                    own_id = (codes or within)[len(within) - 1]
                    ids[within] = self._add(own_id, Node(within[-1], summed=True))
                self.nodes[area].parent = ids[within]
                area, within = ids[within], within[:-1]

    def _recognise_countries(self, tops: pd.DataFrame) -> None:
        countries = self._layers["countries"]
        nations = match_layer(tops, countries)
        largest = max(tops["area_id"], key=self._size, default="")
        rest = sum(self._size(area) for area in tops["area_id"] if area != largest)
        if list(nations) == [largest] and self._size(largest) > 0.9 * rest and len(tops) > 2:
            self.country = nations[largest]
        if len(nations) >= 0.5 * len(tops) or list(nations.values()) == [self.country]:
            for area_id, code in nations.items():
                self.nodes[area_id].known = (countries, code)

    def _add_root(self) -> None:
        tops = self._tops()
        if len(tops) == 1:
            return
        named = [area for area in tops if self._names_the_whole(self.nodes[area])]
        named = named or self._sum_of_several_levels(tops)
        if named:
            root = max(named, key=self._size)
            tops.remove(root)
        else:
            root = self._add(
                self.country or "ALL", Node(f"Sum of {len(tops):,} areas", summed=True)
            )
        for area in tops:
            self.nodes[area].parent = root
        self._set_groups_apart(root, tops)
        if self._overlapping and self.nodes[root].summed:
            self._leave_unsummed(root, self._overlapping)

    def _sum_of_several_levels(self, tops: list[str]) -> list[str]:
        """The area, if any, of which the others make up twice or three times the figures."""
        listed = sorted((area for area in tops if area in self._profiles), key=self._size)
        if len(listed) < 7 or np.count_nonzero(whole := self._profiles[listed[-1]]) < 10:
            return []
        others = np.sum([self._profiles[area] for area in listed[:-1]], axis=0)
        return listed[-1:] if any(is_near(n * whole, others, 1e-4) for n in (2, 3, 4)) else []

    def _leave_unsummed(self, root: str, groups: list[str]) -> None:
        self.nodes[root].summed, self.nodes[root].name = False, "All areas"
        self._report.note(
            f"{quoted(self.nodes[area].name for area in groups)} may contain other areas of "
            "the file, so the areas are not added up."
        )

    def _names_the_whole(self, node: Node) -> bool:
        if node.known:
            return node.known[1] == self.country and node.known[0].country is None
        return is_total(node.name) or plain_name(node.name) in _WORLD

    def _size(self, area_id: str) -> float:
        if self.nodes[area_id].summed and area_id not in self._profiles:
            return sum(self._size(a) for a, node in self.nodes.items() if node.parent == area_id)
        return float(self._profiles[area_id].sum()) if area_id in self._profiles else 0.0

    def _set_groups_apart(self, root: str, tops: list[str]) -> None:
        """Unknown areas beside known ones may be groups of them, such as Africa among countries."""
        known = [area for area in tops if self.nodes[area].known]
        others = {area: self._size(area) for area in tops if not self.nodes[area].known}
        if not known or not others:
            return
        size = sum(map(self._size, known))
        of_countries = self.nodes[known[0]].known[0].country is None  # type: ignore[index]
        # Among countries, any stranger may overlap another, as East Germany does.
        room = 0 if of_countries else 0.2 * size
        if root in self._in_file:
            room = self._size(root) - size
        groups = [
            area
            for area in others
            if others[area] > 1.02 * room
            or (of_countries and area.isdecimal() and int(area) >= 900)
        ]
        if groups and root not in self._in_file:
            self._leave_unsummed(root, groups)
        elif groups:
            for area in groups:
                self.nodes[area].level = "group"

    def _describe(self) -> None:
        """Give every area its level and country, and say where a sum is only part of its area."""
        children = self._children()
        for node in self.nodes.values():
            if node.known:
                node.level = node.known[0].level
                node.country = node.known[1] if node.known[0].country is None else ""
        generations = [children[""]]
        while younger := [child for area in generations[-1] for child in children.get(area, [])]:
            generations.append(younger)
        spare = [n for n in BETWEEN if all(x.level != n for x in self.nodes.values())]
        for depth, generation in enumerate(generations):
            usual = Counter(self.nodes[a].level for a in generation if self.nodes[a].known)
            unnamed = WHOLE
            if 0 < depth < len(generations) - 1 and usual.total() < len(generation):
                unnamed = spare.pop(0) if spare else f"level {depth}"
            for area in generation:
                node = self.nodes[area]
                like_others = usual and (
                    area not in children or usual.total() > len(generation) / 2
                )
                own = unnamed if area in children else SMALLEST
                node.level = node.level or (usual.most_common(1)[0][0] if like_others else own)
        for area, node in self.nodes.items():
            if node.summed:
                self._name_sum(node, children[area])

    def _name_sum(self, node: Node, parts: list[str]) -> None:
        """Name an added country, and mark an added area of which parts are known to be absent."""
        layers = Counter(known[0] for part in parts if (known := self.nodes[part].known))
        if not layers:
            return
        layer = layers.most_common(1)[0][0]
        places = layer.areas
        if node.known:
            places = places[places["parent_id"] == node.known[1]]
        elif not node.parent and layer.country and not layer.parent_layer:
            node.name, node.level = country_names()[layer.country], "country"
            places = places[
                ~places["area_id"].isin(_US_TERRITORIES if layer.country == "USA" else [])
            ]
        else:
            return
        if len(parts) < len(places):
            node.name += f" (sum of {len(parts):,} of its {len(places):,} areas)"
