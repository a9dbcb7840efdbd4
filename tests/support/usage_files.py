"""Seeded usage files with rows of every form, and the edits that people make to them."""

import csv
from random import Random

COLUMNS = ("id", "operation", "material", "start", "end", "quantity", "unit", "reclaimed", "added_to", "reverses")
REMARKS = ("order", "lot", "note")
_DAYS = ("2025-12-31", "2026-01-01", "2026-01-15", "2026-01-31", "2026-02-01", "2026-03-08", "2026-03-31", "2026-04-02")
_QUANTITIES = ("10", "12.5", "11.250", "9", "10.000000000000001", "0", "-3", "900", "0.01", "1e1")
FAULTS = (
    {"operation": "oven"},
    {"unit": "degF"},
    {"material": ""},
    {"start": "2026-03-08 02:30"},
    {"start": "2026-02-30 08:00"},
    {"start": "2026-01-15 08:00", "end": "2026-01-15 08:00"},
    {"start": "2026-01", "end": "2037-01"},
    {"quantity": "1" + "0" * 15},
    {"reclaimed": "perhaps"},
    {"material": "x" * 201},
)


def _times(random, is_plain):
    day, hour = random.choice(_DAYS), random.choice(("00", "01", "05", "19", "22"))
    timed = {"start": f"{day} {hour}:10", "end": f"{day} 23:{random.randrange(60):02}"}
    others = (
        {"start": day},
        {"start": day[:7]},
        {"start": f"{day} {hour}:10:30"},
        {"start": f"{day}T{hour}:10:00.250+05:30", "end": "2026-04-03T00:00Z"},
        {"start": f"{day} {hour}:10", "end": day},
        {"start": day, "end": "2026-04-02"},
        {"start": day[:7], "end": "2026-04"},
        {"start": "2026-12-05"} if random.random() < 0.1 else timed,
    )
    return timed if is_plain or random.random() < 0.4 else random.choice(others)


class UsageFile:
    def __init__(self, random: Random, name: str):
        self._random, self.name, self._numbers = random, name, iter(random.sample(range(10_000), 1000))
        self._has_ids, self._is_plain = random.choice((1, 1, 1, 0, 0, 0.5)), random.random() < 0.3
        self._remarks = random.choice(((), REMARKS))
        self.rows = []
        for _ in range(random.randint(12, 40)):
            self._append()

    def _append(self):
        random = self._random
        row = _times(random, self._is_plain) | {
            "operation": random.choice(("booth", "booth", "booth", "line")),
            "material": random.choice(("LOW", "LOW", "HIGH")),
            "quantity": random.choice(_QUANTITIES),
            "unit": random.choice(("L", "L", "liters", "gal", "kg")),
            "reclaimed": random.choice(("", "", "", "", "yes", "no")),
            "added_to": random.choice(("", "", "", "", "LOW")),
        }
        if random.random() < self._has_ids:
            row["id"] = random.choice(("U", "U", "u", "ü|", 'a"\\')) + str(next(self._numbers))
        row |= {name: random.choice(("", "A-1", 'Grün "2"')) for name in self._remarks}
        if self.rows and random.random() < 0.08 and (issue := random.choice(self.rows)).get("id"):
            row |= {name: issue[name] for name in ("operation", "material", "unit")}
            row |= {"reverses": issue["id"], "quantity": "-2"}
        elif self.rows and random.random() < 0.1:
            row = random.choice(self.rows) | {"id": row.get("id", "")}
        self.rows.append(row)

    def edit(self):
        random, rows = self._random, self.rows
        what = random.choice(
            (
                "nothing",
                "append",
                "append",
                "amount",
                "amount",
                "day",
                "delete",
                "shuffle",
                "remarks",
                "afresh",
                "renumber",
            )
        )
        if what in ("append", "afresh"):
            self.rows = rows if what == "append" else []
            for _ in range(random.randint(1, 6) if what == "append" else 12):
                self._append()
        elif what == "amount":
            random.choice(rows)["quantity"] = random.choice((*_QUANTITIES, "1.0000000000000000000001"))
        elif what == "day":
            random.choice(rows).update({"end": ""} | _times(random, self._is_plain))
        elif what == "delete":
            rows.pop(random.randrange(len(rows)))
        elif what == "shuffle":
            random.shuffle(rows)
        elif what == "renumber":
            self.rows = [row | {"id": f"N{next(self._numbers)}", "reverses": ""} for row in rows]
        elif what == "remarks":
            self._remarks = () if self._remarks else REMARKS

    def write(self, folder, fault=None):
        folder.mkdir(exist_ok=True)
        with (folder / self.name).open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, (*COLUMNS, *self._remarks), extrasaction="ignore")
            writer.writeheader()
            writer.writerows([*self.rows[:-1], self.rows[-1] | (fault or {})])
        return folder / self.name
