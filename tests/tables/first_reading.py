"""Describe how a file is read. Run against the first release, this script wrote fixtures/first-readings.json."""

import json
from dataclasses import asdict
from pathlib import Path

from qdcore.errors import InputError
from qdcore.tables import ReadOptions, read_table

FILES = Path(__file__).parents[1] / "fixtures" / "files"
SETTINGS = ("encoding", "separator", "decimal", "header", "skip_rows", "sheet", "total_row")


def describe(content, name, options):
    try:
        table = read_table(content, name, options)
    except InputError:
        return None

    def selected(columns):
        try:
            selection = table.select(columns)
        except InputError:
            return None
        return {
            "rows": selection.data.index.tolist(),
            "data": selection.data.to_dict("list"),
            "notes": list(selection.notes),
        }

    return {
        "reading": {name: value for name, value in asdict(table.options).items() if name in SETTINGS},
        "format": table.format,
        "kinds": dict(table.kinds),
        "default": selected(None),
        "columns": {name: selected([name]) for name in table.columns},
    }


if __name__ == "__main__":
    found = {path.name: describe(path.read_bytes(), path.name, ReadOptions()) for path in sorted(FILES.iterdir())}
    print("{\n" + ",\n".join(f"{json.dumps(name)}: {json.dumps(each)}" for name, each in found.items()) + "\n}")
