"""In a hierarchy, one event raises an alert at every level. The highest of them leads."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ..hierarchy.nodes import Nodes
from .alerts import Alert


def highest_first(ordered: Sequence[Alert], nodes: Nodes) -> list[Alert]:
    """A total's alert takes the best place among those of its parts that say the same.

    It names the part that stands out most, and theirs go to the end.
    """
    structure, numbers = nodes.structure, {name: n for n, name in enumerate(nodes.ids)}
    members, edges = structure.summing.indices, structure.summing.indptr
    places = {(a.unique_id, _event(a)): place for place, a in enumerate(ordered)}
    groups: dict[int, list[int]] = defaultdict(list)
    for place, alert in enumerate(ordered):
        leader = place
        if (node := numbers.get(alert.unique_id or "")) is not None:
            owners = structure.owners[:, members[edges[node] : edges[node + 1]]]
            above = owners[(owners == owners[:, :1]).all(axis=1), 0].tolist()
            found = (places.get((nodes.ids[n], _event(alert))) for n in above if n < node)
            leader = next((other for other in found if other is not None), place)
        groups[leader].append(place)

    def size(place: int) -> int:
        return int(structure.sizes[numbers[ordered[place].unique_id or ""]])

    leaders, explained = [], []
    for leader, group in groups.items():
        alert, parts = ordered[leader], [place for place in group if place != leader]
        if parts:
            part = ordered[min(parts, key=size)].unique_id
            message = (
                f"{alert.message} The same shows in {len(parts)} of its parts, such as {part}."
            )
            detail = {**alert.detail, "parts": len(parts), "part": part}
            alert = replace(alert, message=message, detail=detail)
        leaders.append(alert)
        explained += parts
    return leaders + [ordered[place] for place in sorted(explained)]


def _event(alert: Alert) -> tuple[object, ...]:
    """What happened, when, and which way."""
    detail = alert.detail
    new, old = detail.get("actual", detail.get("new")), detail.get("forecast", detail.get("old"))
    rose = new > old if isinstance(new, float) and isinstance(old, float) else None
    return alert.kind, alert.ds, detail.get("direction", rose)
