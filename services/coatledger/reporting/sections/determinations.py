"""How values were determined: a notification's worked examples, waste allowances and transfer efficiencies."""

from collections.abc import Iterator
from fractions import Fraction

from coatledger.contracts.grouping import grouped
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
    TableLine,
    column,
    figure,
    note,
    plain,
    table,
)
from coatledger.reporting.wording import NOTHING, month_name, number, share, title, words


def _example(kind: str, line: MaterialLine, *, by_mass: bool) -> TableLine:
    since = f", in effect from {line.effective}" if line.effective else ""
    solids_fraction = line.solids_mass_fraction if by_mass else line.solids_volume_fraction
    example: TableLine = {
        column("Example", 14): title(kind),
        column("Material", 38): f"{line.material}: {line.name}" if line.name else line.material,
        figure("HAP fraction", 16): number(line.hap_fraction),
        figure("Solids fraction", 16): number(solids_fraction),
        figure("Density, kg/L", 16): number(line.density_kg_l),
        "Source of the HAP data": f"{title(line.hap_basis or 'supplier')}{since}",
        "Each HAP's fraction": each_hap(line),
    }
    if line.volume_l and line.density_kg_l and line.hap_fraction:
        volume, density, fraction = (number(each, 5) for each in (line.volume_l, line.density_kg_l, line.hap_fraction))
        used = Fraction(line.volume_l) * Fraction(line.density_kg_l) * Fraction(line.hap_fraction)
        times = " \N{MULTIPLICATION SIGN} "
        worked = f"{volume} L{times}{density} kg/L{times}{fraction} = {number(text(used), 5)} kg"
        example["HAP used"] = f"{worked}, on {line.operation} in {month_name(line.month)}"
        if line.kind not in SOLVENTS and (solids := Fraction(solids_fraction or 0)):
            content = Fraction(1 if by_mass else line.density_kg_l) * Fraction(line.hap_fraction) / solids
            held, unit = (fraction, "kg/kg") if by_mass else (f"{density} kg/L{times}{fraction}", "kg/L")
            example["HAP content"] = f"{held} / {number(text(solids), 5)} = {number(text(content), 5)} {unit} solids"
    return example


def examples(context: ReportContext) -> Blocks:
    if context.public:
        yield note(WITHHELD)
        return
    chosen: dict[str, MaterialLine] = {}
    lines = [line for each in context.figures.calculations for line in each.materials if line.kind]
    # A material that holds HAP makes the more telling example.
    for line in sorted(lines, key=lambda line: line.hap_fraction in (None, "0")):
        chosen.setdefault(line.kind if line.kind in SOLVENTS else "coating", line)
    kinds = sorted(chosen, key=lambda kind: kind != "coating")
    yield table(_example(kind, chosen[kind], by_mass=context.solids_are_weighed) for kind in kinds)
    for kind, name in (("coating", "coating"), ("thinner", "thinner"), ("cleaning", "cleaning material")):
        if kind not in chosen:
            yield note(f"No {name} is on record as used in the period.")


def waste(context: ReportContext) -> Blocks:
    yield table(
        {
            column("Month", 10): line.month,
            column("Operation", 18): line.operation,
            column("Sent to", 26): line.tsdf or NOTHING,
            column("Manifest", 18): line.manifest or NOTHING,
            figure("Amount of waste", 16): line.amount or NOT_RECORDED,
            figure("HAP claimed, kg", 12): number(line.hap_kg),
            "HAP in it": line.hap_mass_pct and f"{line.hap_mass_pct} % by mass",
            "Shipped": str(line.shipped) if line.shipped else None,
        }
        for line in dict.fromkeys(line for each in context.figures.calculations for line in each.waste)
    ) or plain("No allowance is claimed for waste.")


def _basis(stated: ReportedTransfer) -> str:
    if stated.approval:
        return f"Approved: {stated.approval}"
    return f"Tested on {stated.date}" if stated.date else "Stated by the plant"


def _efficiencies(context: ReportContext) -> Iterator[tuple[str, str, str, str]]:
    """Those that the plant stated, and then the others in the calculations, which may differ by coating."""
    given = context.figures.transfer_efficiencies
    yield from ((each.operation, each.material or "All", each.efficiency, _basis(each)) for each in given)
    stated = {(each.operation, base_value(each.efficiency)) for each in given}
    lines = (line for each in context.figures.calculations for line in each.materials if line.transfer_efficiency)
    law = context.scope.rule.law
    for operation, own in sorted(grouped(lines, lambda line: line.operation).items()):
        values = grouped(own, lambda line: Fraction(line.transfer_efficiency or 0))
        application = law.applications and context.scope.plant.operation(operation).application
        basis = f"The rule's value for {words(application)}" if application else "The rule's default"
        for value in sorted(value for value in values if (operation, value) not in stated):
            materials = ", ".join(sorted({line.material for line in values[value]})) if len(values) > 1 else "All"
            is_waterborne = value == Fraction(law.waterborne_applications.get(application or "", 0))
            yield operation, materials, share(text(100 * value)), basis + ", waterborne" * is_waterborne


def transfer(context: ReportContext) -> Blocks:
    columns = column("Operation", 30), column("Material", 28), figure("Efficiency", 14), column("Basis", 28)
    listing = table(dict(zip(columns, cells, strict=True)) for cells in _efficiencies(context))
    yield listing or plain("No limit in this report depends on a transfer efficiency.")
