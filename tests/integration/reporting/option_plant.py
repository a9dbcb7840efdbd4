"""A small plant for any option in the law, made from the option's own data, and its figures worked by hand.

The initial compliance period ends in January 2026, and complies: line-1 uses a lean coating, under a good control if
the option takes one. February fails: line-2 uses a great deal of a rich coating, under a poor control.
"""

from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from coatledger.law.rule import rule_named
from tests.support.plants import write_files

GOOD_MONTH, BAD_MONTH = "2026-01", "2026-02"
RICH_PCT = {"63-JJ": 60, "60-MM": 60}
# Both coatings weigh 1 kg/L. These are for each liter.
SOLIDS_L, SOLIDS_KG, VOLATILE_KG, TRANSFERRED = Fraction("0.5"), Fraction("0.4"), Fraction("0.6"), Fraction("0.8")
# What an option's data does not tell: more fields of each line, by rule and option.
LINES = {("63-KK", "mainly_coating"): (", type: coating_station", ", type: print_station")}
SPRAYS = {"60-EE": "rotating_electrostatic", "60-MM": "automatic_electrostatic"}
APPROVED = ", approved_transfer: [{efficiency: 80 %, approval: Letter 7}]"


class Use(NamedTuple):
    month: str
    line: int
    material: str
    liters: int
    pollutant_pct: int
    destroyed_pct: int


def _control(use):
    stream = "[{{flow: 1000 dscfm, concentration: {} ppmv}}]".format
    run = f"{{duration: 1 h, inlets: {stream(1000)}, outlets: {stream(1000 - 10 * use.destroyed_pct)}}}"
    return f"""\
  - id: ox-{use.line}
    type: thermal_oxidizer
    serves: [line-{use.line}]
    sensors:
      - {{tag: T{use.line}, measures: combustion_temperature, unit: degF}}
      - {{tag: F{use.line}, measures: capture_flow, unit: scfm}}
    tests:
      - date: 2024-06-01
        capture: {{protocol: permanent_total_enclosure}}
        destruction: {{runs: [{run}, {run}, {run}]}}
        limits: {{T{use.line}: 1500 degF, F{use.line}: 1000 scfm}}
"""


@dataclass(frozen=True)
class OptionPlant:
    rule: str
    option_name: str

    @property
    def name(self):
        return f"{self.rule}-{self.option_name}".lower().replace("_", "-")

    @property
    def option(self):
        return rule_named(self.rule).options[self.option_name]

    @property
    def status(self):
        """No real adhesive is rich enough to fail an existing source's limit for foam."""
        return "new" if self.option_name == "foam_adhesive" else "existing"

    @property
    def start(self):
        is_rolling = max(self.option.period_months, rule_named(self.rule).period_months) == 12
        return date(2025, 2, 1) if is_rolling else date(2026, 1, 1)

    @property
    def uses(self):
        earlier = [f"2025-{month:02}" for month in range(2, 13) if self.start.year == 2025]
        return [
            *(Use(month, 1, "LEAN", 100, 1, 99) for month in (*earlier, GOOD_MONTH)),
            Use(BAD_MONTH, 2, "RICH", 100_000, RICH_PCT.get(self.rule, 50), 10),
        ]

    def value(self, month, unit):
        """Of the period that ends in a month. None where the option's value is not one sum over another."""
        option = self.option
        uses = [use for use in self.uses if use.month <= month][-option.period_months :]
        used = [Fraction(use.liters * use.pollutant_pct, 100) for use in uses]
        passed = [1 - Fraction(use.destroyed_pct, 100) * option.controlled for use in uses]
        emitted, liters = (
            sum(kg * share for kg, share in zip(used, passed, strict=True)),
            sum(use.liters for use in uses),
        )
        if option.result == "other":
            return None
        ratio = (
            emitted
            / {
                "solids_volume": liters * SOLIDS_L,
                "deposited_solids": liters * SOLIDS_L * TRANSFERRED,
                "solids_mass": liters * SOLIDS_KG,
                "material_mass": liters,
                "volatile_mass": liters * VOLATILE_KG,
                "pollutant": sum(used),
                None: 1,
            }[option.denominator]
        )
        per_unit = 1000 if unit.startswith("g/") else 1
        return {
            "ratio": ratio * per_unit,
            "highest": Fraction(uses[-1].pollutant_pct, 100) * ratio / (emitted / liters) * per_unit,
            "highest_mix": Fraction(uses[-1].pollutant_pct, 100) * passed[-1] * ratio / (emitted / liters),
            "percent": 100 * ratio,
            "efficiency": 100 - 100 * ratio,
            "mass": emitted,
        }[option.result]

    def _subcategory(self):
        """The one whose limit is nearest to 0.3, which lies between the two coatings."""
        rule = rule_named(self.rule)

        def distance(name):
            limit = rule.limit(self.option.limit.format(status="existing", subcategory=name), self.start)
            return abs(float(limit.value) / (1000 if limit.unit.startswith("g/") else 1) - 0.3)

        return f", subcategory: {min(rule.subcategories, key=distance)}" if rule.subcategories else ""

    def _definition(self):
        deposited = self.option.denominator == "deposited_solids"
        sprayed = f", transfer_efficiencies: [{{efficiency: {100 * TRANSFERRED} %}}]" * deposited
        sprayed = f", application: {SPRAYS[self.rule]}{APPROVED}" if self.rule in SPRAYS else sprayed
        group = f"id: lines, option: {self.option_name}, operations: [line-1, line-2]{self._subcategory()}"
        first, second = LINES.get((self.rule, self.option_name), ("", ""))
        return (
            f"company: Example Manufacturing Co.\nplant: {self.name}\naddress: 100 Mill Street\n"
            f"timezone: America/Chicago\nrecords_begin: {self.start}\nmaterial_codes: own\n"
            f"sources:\n  - id: works\n    rule: {self.rule}\n    status: {self.status}\n"
            f"    compliance_date: {self.start}\n"
            f"    groups: [{{{group}}}]\n"
            f"operations: [{{id: line-1{sprayed}{first}}}, {{id: line-2{sprayed}{second}}}]\n"
        ) + ("controls:\n" + "".join(map(_control, self.uses[-2:]))) * self.option.controlled

    def write(self, folder):
        kind = "coating" if "coating" in self.option.kinds else min(self.option.kinds)
        hap = "Formaldehyde,50-00-0" if self.option.compound else "Toluene,108-88-3"
        coatings, days = self.uses[-2:], [(use, f"{use.month}-10") for use in self.uses]
        tables = {
            "materials": "material,kind,density,density_unit,solids_volume_pct,solids_mass_pct,"
            "volatile_mass_pct,voc_mass_pct\n"
            + "".join(f"{use.material},{kind},1,kg/L,50,40,60,{use.pollutant_pct}\n" for use in coatings),
            "ingredients": "material,ingredient,cas,mass_pct\n"
            + "".join(f"{use.material},{hap},{use.pollutant_pct}\n" for use in coatings),
            "usage": "operation,material,start,quantity,unit\n"
            + "".join(f"line-{use.line},{use.material},{day},{use.liters},L\n" for use, day in days),
            "periods": "subject,state,start,end\n"
            + "".join(f"line-{use.line},running,{day} 06:00,{day} 09:00\n" for use, day in days),
        }
        if self.option.controlled:
            times = [(use.line, f"{day} {6 + n // 4:02}:{n % 4 * 15:02}") for use, day in days for n in range(12)]
            tables["readings"] = "time,tag,value\n" + "".join(f"{at},T{n},1550\n{at},F{n},1100\n" for n, at in times)
        return write_files(folder / self.name, plant=self._definition(), **tables)
