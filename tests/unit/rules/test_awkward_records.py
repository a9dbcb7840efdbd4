"""Whatever is accepted must be judged: an exception in the rules would stop a plant's results."""

import random
from fractions import Fraction

import pytest

from coatledger.law.option import ALL_KINDS
from coatledger.law.rule import rules
from tests.unit.rules.plants import FLOWING, PERIODS, READINGS, RECOVERER, RECOVERY, USAGE, WASTE, control, dip, plant

OPTIONS = [(rule, option) for rule, subpart in rules().items() for option in subpart.options]
COLUMNS = "solids_volume_pct,solids_mass_pct,hap_mass_pct,voc_mass_pct,volatile_organic_mass_pct,volatile_mass_pct"
INGREDIENTS = ("Toluene,108-88-3,5", "Aromatic 150,,1-9", "Secret,,3", "Formaldehyde,50-00-0,Proprietary")
TIMES = ("2026-01,", "2026-01-05,", "2026-01-05 10:00,", "2026-01-20,2026-02-03")
CAP = "permit: {caps: [{id: cap, pollutant: each_hap, limit: 9 kg, period: month}]}\n"
STATIONS = "operations: [{id: line, type: print_station}, {id: bench, type: coating_station}]\n"
BY_HAND = "operations: [{id: line, application: air_atomized}, {id: bench, application: manual_electrostatic}]\n"
SPRAYED = "operations: [{id: line, type: final_repair, spray: hvlp}, {id: bench, type: electrodeposition}]\n"


def awkward_plant(rule, option, seed):
    dice = random.Random(f"{option} {seed}")
    shares = ["0", "4", "30", "100", "10-20"] * 4 + ["", "Proprietary"]
    materials = f"material,kind,basis,density,density_unit,{COLUMNS}\n"
    for name, basis in (("A", "supplier"), ("B", "supplier"), ("B", "method_24"), ("C", "supplier")):
        kind, density = dice.choice([*sorted(ALL_KINDS), *["coating"] * 6]), dice.choice(["1,kg/L"] * 7 + [","])
        materials += f"{name},{kind},{basis},{density},{','.join(dice.choices(shares, k=6))}\n"
    usage = "".join(
        f"{dice.choice(['line', 'bench'])},{dice.choice('AABBCC' * 3 + 'Z')},{dice.choice(TIMES)},"
        f"{dice.choice([100, 100, 7, 0, -7, -100])},{dice.choice(['L', 'kg'])}\n"
        for _ in range(dice.randint(1, 5))
    )
    needs_test = rule == "63-JJ" or option == "outlet_concentration"
    controls = dice.choice([control(), control(tests=""), "" if needs_test else RECOVERER, ""])
    subject = "sr" if controls == RECOVERER else "ox"
    outage = f"{subject},{dice.choice(['bypass_open', 'control_off'])},2026-01-05 08:00,2026-01-05 11:00,\n"
    tables = {
        "ingredients": f"material,ingredient,cas,mass_pct\nC,{dice.choice(INGREDIENTS)}",
        "readings": READINGS + dip("T", 1550, dice.choice([None, 900])) + FLOWING,
        "periods": PERIODS
        + dice.choice(["", "line,running,2026-01-05 06:00,2026-01-05 18:00,\n"])
        + (controls and outage),
        "waste": WASTE + f"line,2026-01,{dice.choice([0, 1, 500])},kg",
        "recovery": RECOVERY + f"sr,2026-01,{dice.choice([0, 3, 900])},kg",
    }
    more = (
        controls
        + dice.choice(["", CAP])
        + {"63-KK": STATIONS, "63-IIII": SPRAYED, "60-EE": BY_HAND, "60-MM": BY_HAND}.get(rule, "")
    )
    subcategories = rules()[rule].subcategories
    group = "from: 2026-01-01" + (f", subcategory: {subcategories[1]}" if subcategories else "")
    more = more.replace("electrodeposition", "blackout") if "without" in option else more
    return plant(
        USAGE + usage,
        option,
        rule,
        materials=materials,
        tables=tables,
        operations="line, bench",
        group=group,
        more=more,
    )


def check(found):
    for period in found.periods:
        assert Fraction(period.value or 0) >= 0 or period.unit == "%"
        assert period.status != "incomplete" or period.reasons
        assert [each.period for each in found.explain(period.group, period.month)] == [period]
    for findings in found.findings:
        assert len(findings.workings.excesses) == len(findings.deviations)


@pytest.mark.parametrize(("rule", "option"), OPTIONS)
def test_every_option_gives_a_verdict_and_a_derivation_for_awkward_records(rule, option):
    for seed in range(4):
        check(awkward_plant(rule, option, seed))
