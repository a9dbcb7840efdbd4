"""The words, examples and choices that make the forms of a plant's set-up and of its records easy to fill."""

from collections.abc import Sequence
from functools import cache
from zoneinfo import available_timezones

from coatledger.console.forms.fields import FieldChoice, Hint, choices_of
from coatledger.console.wording import words
from coatledger.contracts.materials import PER_VOLUME
from coatledger.contracts.plant import Plant
from coatledger.contracts.views import Vocabulary

_RARE = Hint(is_rare=True)
_RARE_FIELDS = """
    Group.from Group.to Group.alternative_limit_approved Control.from Control.to Control.liquid_balance
    Control.inspection_plan Control.downdraft_booth Control.intermittent Control.parallel Sensor.limit_is
    Sensor.approval Sensor.inward_is Sensor.between_readings Sensor.fault_values Sensor.plausible_min
    Sensor.plausible_max Source.elected_tests ContentLimit.category ContentLimit.includes_cleaning
    ContentLimit.before_controls ContentLimit.overall_efficiency ContentLimit.or_solids_basis Group.alternative
    Source.small_use_coatings
"""
_DISPLAY_NAMES = ("Group.name", "Operation.name", "Control.name", "Sensor.name")
_POLLUTANTS = ("voc", "total_hap", "each_hap")
_SEPARATE = "Separate them with commas."
_AMOUNTS = ("gal", "L", "lb", "kg", "qt", "pt", "fl_oz", "mL", "g", "short_ton", "tonne")
_DENSITIES = ("lb/gal", "kg/L", "g/L")


US_ZONES = {
    "America/New_York": "Eastern",
    "America/Chicago": "Central",
    "America/Denver": "Mountain",
    "America/Phoenix": "Arizona",
    "America/Los_Angeles": "Pacific",
    "America/Anchorage": "Alaska",
    "Pacific/Honolulu": "Hawaii",
    "America/Puerto_Rico": "Puerto Rico",
}


@cache
def zone_names() -> list[str]:
    """Those beyond `US_ZONES`."""
    places = ("Africa/", "America/", "Asia/", "Atlantic/", "Australia/", "Europe/", "Indian/", "Pacific/")
    return sorted(name for name in available_timezones() - US_ZONES.keys() if name.startswith(places))


def _zones() -> list[FieldChoice]:
    others = (FieldChoice(name, name.replace("_", " ")) for name in zone_names())
    return [*(FieldChoice(name, label) for name, label in US_ZONES.items()), *others]


def _options(vocabulary: Vocabulary) -> list[FieldChoice]:
    names = dict.fromkeys(option for rule in vocabulary.rules for option in rule.options)
    return [
        FieldChoice(n, words(n), " ".join(rule.rule for rule in vocabulary.rules if n in rule.options)) for n in names
    ]


def setup_hints(vocabulary: Vocabulary, operations: Sequence[str], tags: Sequence[str]) -> dict[str, Hint]:
    """`tags` are the sensors of the control whose test is being entered."""
    known = f" The plant has {', '.join(operations)}." if operations else ""
    subcategorized = ", ".join(rule.rule for rule in vocabulary.rules if rule.subcategories)
    return dict.fromkeys(_RARE_FIELDS.split(), _RARE) | {
        "id": Hint("Name"),
        **dict.fromkeys(_DISPLAY_NAMES, Hint("Display name", is_rare=True)),
        "Plant.plant": Hint("Plant ID", "dayton", "Letters, digits and dashes. It cannot be changed later."),
        "Plant.timezone": Hint("Time zone", choices=_zones()),
        "Plant.records_begin": Hint(help="The first day for which this system holds all usage."),
        "Plant.records_end": Hint("Closed or sold on", help="The last day of operation. Nothing later is asked for."),
        "Plant.credit_without_data": Hint(
            "Credit for unmonitored time", help="Until you decide, a period whose verdict depends on it is incomplete."
        ),
        "Plant.material_codes": Hint(
            help="With own, a code names this plant's material, whatever it names elsewhere. There is no way back."
        ),
        "Plant.sources": Hint("Affected sources", help="None, if no federal rule applies.", row="Source"),
        "Plant.operations": Hint(help="List each line that is in no source.", row="Operation"),
        "Plant.recipes": Hint(row="Recipe"),
        "Plant.accounting_months": Hint(row="Month"),
        "Plant.additional_hap": Hint(row="Substance"),
        "Source.rule": Hint(
            choices=[FieldChoice(each.rule, f"{each.rule}: {each.title}") for each in vocabulary.rules]
        ),
        "Source.groups": Hint(help="Operations that are judged together, under one option.", row="Group"),
        "Source.emission_factors": Hint(is_rare=True, row="Emission factor"),
        "Source.activities": Hint(is_rare=True, row="Activity"),
        "Activity.rule": Hint(choices=[FieldChoice(each.rule, each.rule) for each in vocabulary.rules]),
        "Activity.subcategory": Hint(suggestions=vocabulary.subcategories),
        "EmissionFactor.runs": Hint(example="41 %, 43 %, 40 %"),
        "Group.option": Hint("Compliance option", choices=_options(vocabulary)),
        "Group.operations": Hint(example="booth-1, booth-2", help=f"As usage records name them. {_SEPARATE}"),
        "Group.subcategory": Hint(help=f"Only for {subcategorized}.", suggestions=vocabulary.subcategories),
        "Group.permit_limit": Hint(example="0.08 kg/L", is_rare=True),
        "Control.type": Hint("Device", choices=choices_of(vocabulary.devices)),
        "Control.followed_by": Hint(suggestions=vocabulary.devices, is_rare=True),
        "Control.serves": Hint("Operations served", help=_SEPARATE + known, suggestions=operations),
        "Control.sensors": Hint(row="Sensor"),
        "Control.approved_during_deviations": Hint(is_rare=True, row="Approval"),
        "Sensor.tag": Hint(help="As the recorder names it."),
        "Sensor.measures": Hint(choices=choices_of(vocabulary.measures)),
        "Sensor.unit": Hint(suggestions=("degF", "degC", "scfm", "dscm/h", "inH2O", "Pa", "ft/min", "ppmv")),
        "Sensor.replaces": Hint(suggestions=vocabulary.measures, is_rare=True),
        "Sensor.holds_for": Hint(example="1 h", is_rare=True),
        "Capture.efficiency": Hint("Capture efficiency", "92 %", "Or choose a protocol, and add its runs."),
        "Capture.protocol": Hint(choices=choices_of(vocabulary.protocols)),
        "Capture.runs": Hint("Capture runs", row="Capture run"),
        "Capture.production_run": Hint(example="45 min", is_rare=True),
        "CaptureRun.efficiency": Hint(example="92 %", is_rare=True),
        "CaptureRun.inlets": Hint(is_rare=True, row="Inlet"),
        "CaptureRun.direct": Hint(is_rare=True, row="Direct stream"),
        "Destruction.efficiency": Hint("Destruction efficiency", "98 %", "Or add the runs."),
        "Destruction.runs": Hint("Destruction runs", row="Destruction run"),
        "PerformanceTest.readings": Hint(
            "Readings during the test",
            "1503; 1497; 1504",
            "In the sensor's unit: their mean sets its limit. Weight them by writing 1503 for 15 min.",
            suggestions=tags,
        ),
        "PerformanceTest.limits": Hint(
            "Operating limits", "1500 degF", "For a sensor with no readings above.", suggestions=tags
        ),
        "inlets": Hint(row="Inlet"),
        "outlets": Hint(row="Outlet"),
        "duration": Hint(example="3 h"),
        "flow": Hint(example="12000 dscfm"),
        "concentration": Hint(example="1500 ppmv"),
        **dict.fromkeys(("captured", "uncaptured", "used"), Hint(example="120 kg")),
        "Operation.id": Hint("Operation", help="As usage records name it.", suggestions=operations),
        "Operation.type": Hint(choices=choices_of(vocabulary.operation_types)),
        "Operation.spray": Hint(choices=choices_of(vocabulary.sprays)),
        "Operation.transfer_efficiencies": Hint(row="Transfer efficiency"),
        "Operation.application": Hint("Method of application", choices=choices_of(vocabulary.applications)),
        "Operation.approved_transfer": Hint("Approved transfer efficiencies", is_rare=True, row="Approval"),
        "Operation.design_volume": Hint(example="90000 gal", is_rare=True),
        "Operation.running_signal": _RARE,
        "Recipe.parts": Hint(example="4", help="Each material, and its parts in the mix."),
        "Permit.caps": Hint(row="Cap"),
        "Cap.limit": Hint(example="9.9 short_ton"),
        "Cap.pollutant": Hint(suggestions=(*_POLLUTANTS, "usage")),
        "Permit.limits": Hint("Content limits", row="Limit"),
        "ContentLimit.limit": Hint(example="3.0 lb/gal"),
        "ContentLimit.pollutant": Hint(suggestions=_POLLUTANTS),
        "Permit.categories": Hint("Coating categories", row="Category"),
        "Permit.exempt_compounds": Hint(is_rare=True, row="Compound"),
        "Permit.conditions": Hint("Other conditions", row="Condition"),
        "PermitCondition.id": Hint("Number"),
        "Permit.due_dates": Hint(row="Due date"),
    }


def record_hints(plant: Plant | None, materials: Sequence[str]) -> dict[str, Hint]:
    def names(listed: frozenset[str] | list[str]) -> Hint:
        return Hint(choices=choices_of(sorted(listed), as_words=False))

    hints = {
        "material": Hint(suggestions=materials),
        "added_to": Hint(suggestions=materials, is_rare=True),
        "reclaimed": _RARE,
        "unit": Hint(suggestions=_AMOUNTS),
        "emitted_unit": Hint(suggestions=("lb", "kg", "short_ton")),
        "solids_unit": Hint(suggestions=("gal", "L", "lb", "kg")),
        "density_unit": Hint(suggestions=_DENSITIES),
        "highest_content_unit": Hint(suggestions=(*_DENSITIES, "lb/lb", "kg/kg")),
        "volatile_density": _RARE,
        "volatile_density_unit": Hint(suggestions=_DENSITIES, is_rare=True),
        "hap_emitted_mass_pct": _RARE,
        **{f"{name}_unit": Hint(suggestions=_DENSITIES, is_rare=True) for name in PER_VOLUME},
        "voc_per_volume": Hint(example="3.5", help="As packaged, in the density's unit, such as lb/gal."),
        "voc_less_water": Hint(help="Less water and exempt compounds, in the density's unit."),
        "hap_per_volume": Hint(example="0.6", help="As packaged, in the density's unit, such as lb/gal."),
        "code_of": Hint(
            "Own code of plant", help="Only for a plant that keeps its own codes. Leave it empty for a shared code."
        ),
        "Formulation.reformulation": Hint(
            help="Tick it if the supplier changed or renamed this very product."
            " It then changes at every plant that uses the code."
        ),
        "quantity_unit": Hint(suggestions=_AMOUNTS, is_rare=True),
        "Ingredient.mass_pct": Hint(example="12.5, 10-25 or balance"),
        "Waste.unit": Hint(help="Of the HAP mass, or of the quantity.", suggestions=_AMOUNTS),
        "Waste.hap_mass_pct": Hint(example="12.5 or 10-25"),
        "Waste.month": Hint(help="When it was shipped, or set aside for shipment."),
        "effective": Hint(help="The day from which it applies."),
        "Formulation.hap_mass_pct": Hint(help="Leave it empty to have it summed from the ingredients."),
        "Composition.ingredients": Hint(row="Ingredient"),
        "raw_material": _RARE,
        "raw_material_pct": _RARE,
        "Usage.start": Hint(help="A month, a day or a local time."),
        "Usage.end": Hint(help="Leave it empty for the whole month, day or minute of the start."),
        "Usage.quantity": Hint(example="1250.5", help="A return is negative."),
        "Attestation.period": Hint(example="2026-H1"),
    }
    if plant:
        subjects = plant.control_names | plant.sensor_tags | plant.operation_names | plant.group_names
        hints |= {
            "operation": names(plant.operation_names),
            "control": names(plant.control_names),
            "group": names(plant.group_names),
            "source": names([source.id for source in plant.sources]),
            "subject": Hint(help="A line, group, control or sensor.", suggestions=sorted(subjects)),
            "Running.subject": Hint("Operation", suggestions=sorted(plant.operation_names)),
        }
    return hints
