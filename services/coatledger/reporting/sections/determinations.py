"""How values were determined: a notification's worked examples, waste allowances and transfer efficiencies."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from coatledger.contracts.document import Row
from coatledger.contracts.quantities import base_value
from coatledger.contracts.report_figures import ReportedTransfer
from coatledger.contracts.workings import MaterialLine
from coatledger.reporting.numbers import text
from coatledger.reporting.sections.calculations import each_hap
from coatledger.reporting.sections.parts import (
    NOT_RECORDED,
    SOLVENTS,
    WITHHELD,
    Blocks,
    ReportContext,
    column,
    figure,
    grid,
    note,
    plain,
    row,
)
from coatledger.reporting.wording import NOTHING, month_name, number, share, title, words


def _solids(line: MaterialLine, *, by_mass: bool) -> str | None:
    return line.solids_mass_fraction if by_mass else line.solids_volume_fraction


def _example(line: MaterialLine, *, by_mass: bool) -> Iterator[tuple[str, str | None]]:
    since = f", in effect from {line.effective}" if line.effective else ""
    yield "Source of the HAP data", f"{title(line.hap_basis or 'supplier')}{since}"
    yield each_hap(line)
    if line.volume_l and line.density_kg_l and line.hap_fraction:
        volume, density, fraction = (number(each, 5) for each in (line.volume_l, line.density_kg_l, line.hap_fraction))
        used = Fraction(line.volume_l) * Fraction(line.density_kg_l) * Fraction(line.hap_fraction)
        times = " \N{MULTIPLICATION SIGN} "
        worked = f"{volume} L{times}{density} kg/L{times}{fraction} = {number(text(used), 5)} kg"
        yield "HAP used", f"{worked}, on {line.operation} in {month_name(line.month)}"
        if line.kind not in SOLVENTS and (solids := Fraction(_solids(line, by_mass=by_mass) or 0)):
            content = number(
                text(Fraction(1 if by_mass else line.density_kg_l) * Fraction(line.hap_fraction) / solids), 5
            )
            held, unit = (fraction, "kg/kg") if by_mass else (f"{density} kg/L{times}{fraction}", "kg/L")
            yield "HAP content", f"{held} / {number(text(solids), 5)} = {content} {unit} solids"


def examples(context: ReportContext) -> Blocks:
    if context.public:
        yield note(WITHHELD)
        return
    chosen: dict[str, MaterialLine] = {}
    by_mass = context.solids_are_weighed
    lines = [line for each in context.figures.calculations for line in each.materials if line.kind]
    # A material that holds HAP makes the more telling example.
    for line in sorted(lines, key=lambda line: line.hap_fraction in (None, "0")):
        chosen.setdefault(line.kind if line.kind in SOLVENTS else "coating", line)
    if chosen:
        yield grid(
            (
                column("Example", 14),
                column("Material", 38),
                figure("HAP fraction", 16),
                figure("Solids fraction", 16),
                figure("Density, kg/L", 16),
            ),
            (
                row(
                    title(kind),
                    f"{line.material}: {line.name}" if line.name else line.material,
                    number(line.hap_fraction),
                    number(_solids(line, by_mass=by_mass)),
                    number(line.density_kg_l),
                    details=_example(line, by_mass=by_mass),
                )
                for kind, line in sorted(chosen.items(), key=lambda item: item[0] != "coating")
            ),
        )
    for kind, name in (("coating", "coating"), ("thinner", "thinner"), ("cleaning", "cleaning material")):
        if kind not in chosen:
            yield note(f"No {name} is on record as used in the period.")


def waste(context: ReportContext) -> Blocks:
    lines = list(dict.fromkeys(line for each in context.figures.calculations for line in each.waste))
    if not lines:
        yield plain("No allowance is claimed for waste.")
        return
    yield grid(
        (
            column("Month", 10),
            column("Operation", 18),
            column("Sent to", 26),
            column("Manifest", 18),
            figure("Amount of waste", 16),
            figure("HAP claimed, kg", 12),
        ),
        (
            row(
                each.month,
                each.operation,
                each.tsdf or NOTHING,
                each.manifest or NOTHING,
                each.amount or NOT_RECORDED,
                number(each.hap_kg),
                details=(
                    ("HAP in it", each.hap_mass_pct and f"{each.hap_mass_pct} % by mass"),
                    ("Shipped", str(each.shipped) if each.shipped else None),
                ),
            )
            for each in lines
        ),
    )


def _basis(stated: ReportedTransfer) -> str:
    if stated.approval:
        return f"Approved: {stated.approval}"
    return f"Tested on {stated.date}" if stated.date else "Stated by the plant"


def _defaults(context: ReportContext) -> Iterator[Row]:
    """The efficiencies in the calculations that the plant did not state. They may differ by coating."""
    stated = {(each.operation, base_value(each.efficiency)) for each in context.figures.transfer_efficiencies}
    used: dict[str, dict[Fraction, set[str]]] = defaultdict(lambda: defaultdict(set))
    for line in (line for each in context.figures.calculations for line in each.materials):
        if line.transfer_efficiency:
            used[line.operation][Fraction(line.transfer_efficiency)].add(line.material)
    law = context.scope.rule.law
    for operation, values in sorted(used.items()):
        application = law.applications and context.scope.plant.operation(operation).application
        basis = f"The rule's value for {words(application)}" if application else "The rule's default"
        for value in sorted(value for value in values if (operation, value) not in stated):
            materials = ", ".join(sorted(values[value])) if len(values) > 1 else "All"
            is_waterborne = value == Fraction(law.waterborne_applications.get(application or "", 0))
            yield row(operation, materials, share(text(100 * value)), basis + ", waterborne" * is_waterborne)


def transfer(context: ReportContext) -> Blocks:
    stated = context.figures.transfer_efficiencies
    rows = [row(each.operation, each.material or "All", each.efficiency, _basis(each)) for each in stated]
    rows += _defaults(context)
    if rows:
        yield grid(
            (column("Operation", 30), column("Material", 28), figure("Efficiency", 14), column("Basis", 28)), rows
        )
    else:
        yield plain("No limit in this report depends on a transfer efficiency.")
