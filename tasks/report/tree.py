"""A run's hierarchy: each node's level, and the ways in which it splits into parts."""

from collections import defaultdict

from .run import Run

_NODES = """
SELECT unique_id, level, count(*) AS members, min(member) AS member,
    bool_or(unique_id = member) AS bottom
FROM hierarchy WHERE run_id = $run GROUP BY unique_id, level
ORDER BY members DESC, level != 'total', unique_id
"""


class Tree:
    """Empty for a run without a hierarchy."""

    def __init__(self, run: Run) -> None:
        nodes = run.query(_NODES)
        self.level: dict[str, str] = dict(zip(nodes["unique_id"], nodes["level"], strict=True))
        self.top = next(iter(self.level), "")
        self.keys: dict[str, dict[str, str]] = {}
        for name, key, value in run.table("keys")[["unique_id", "name", "value"]].fillna("").values:
            self.keys.setdefault(name, {})[key] = value
        self.parts: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        self.parents: dict[str, list[str]] = defaultdict(list)
        totals = nodes.loc[~nodes["bottom"].astype(bool), "unique_id"]
        columns = {self.level[name]: set(self.keys.get(name, ())) for name in totals}
        self.levels = sorted(columns, key=lambda level: (len(columns[level]), level))
        self.levels += sorted(set(self.level.values()) - set(columns))
        if not columns:
            return
        links = run.table("hierarchy")[["level", "member", "unique_id"]].values
        owners = {(level, member): name for level, member, name in links}
        finest = max(map(len, columns.values()))
        above = {
            level: [
                upper
                for upper, own in columns.items()
                if (
                    own < columns[level] and len(columns[level] - own) == 1
                    if level in columns
                    else len(own) == finest
                )
            ]
            for level in self.levels
        }
        for name, level, member in nodes[["unique_id", "level", "member"]].values:
            for upper in above[level]:
                self.parents[name].append(owners[upper, member])
                self.parts[owners[upper, member]][level].append(name)
