"""The HAP that one row and its ingredients give, with a doubt wherever they can be read in two ways."""

from dataclasses import replace
from functools import partial

from coatledger.contracts.materials import Decision, Ingredient
from coatledger.contracts.reasons import Reason, reason
from coatledger.contracts.values import BALANCE
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import short, text
from coatledger.rules.records.hearing import Doubt, Hearing
from coatledger.rules.records.materials.cas_numbers import valid_cas
from coatledger.rules.records.materials.hap import HapContent, hap_from_ingredients, hap_from_total
from coatledger.rules.records.materials.stated import Stated
from coatledger.rules.records.materials.substances import Blend, Hap, Lists, Unlisted, name_key
from coatledger.rules.records.materials.versions import SOLVENT_KINDS, MaterialSheet, MaterialVersion, Property
from coatledger.rules.records.stored import Records


class SheetHap:
    def __init__(self, records: Records, lists: Lists, hearing: Hearing) -> None:
        self._records, self._lists, self._hearing = records, lists, hearing

    def content(self, sheet: MaterialSheet, version: MaterialVersion, total: Property | None) -> HapContent | None:
        """`total` is the row's own figure by mass. The result's `disputes` are the doubts that it rests on."""
        row = sheet.row.record if sheet.row else None
        listed = self._listed(sheet, version, is_total=total is None)
        if total and total.stated:
            return self._stated(sheet, version, total, total.stated, listed)
        if row and row.hap_per_volume is not None:
            return HapContent(sheet.basis, gaps=["has a hap_per_volume but no density: supply it"])
        if not (row and row.hap_mass_pct):
            return listed
        if not (listed and (listed.fraction or listed.gaps or Choice.RECORDED_DECISION in listed.choices)):
            return HapContent(sheet.basis, gaps=["withholds its hap_mass_pct: supply it, or a test result"])
        listed.doubts.append("its hap_mass_pct is withheld, so the sum of its ingredients is used")
        return listed

    def speaks_of_hap(self, sheet: MaterialSheet) -> bool:
        """A list of nothing but water and exempt solvents does not."""
        row, rows = sheet.row and sheet.row.record, sheet.composition.record.ingredients if sheet.composition else ()
        named = (self._lists.identify(each, sheet.basis) for each in rows)
        is_stated = row and (row.hap_mass_pct or row.hap_per_volume is not None)
        return bool(is_stated) or any(not isinstance(what, Unlisted) or what.doubt for what in named)

    def _stated(
        self, sheet: MaterialSheet, version: MaterialVersion, total: Property, stated: Stated, listed: HapContent | None
    ) -> HapContent:
        content = hap_from_total(stated, sheet.basis, listed, self._lists.printing)
        if total.formula:
            content.notes.append(f"{short(stated.high * 100)} % by mass: {total.formula}")
            content.choices.add(Choice.CONTENT_FORMS)
        content.disputes += listed.disputes if listed else ()
        if not listed or listed.fraction - listed.spread <= min(stated.most, stated.high * 2):
            return content
        if any(map(self._hearing.upholds, listed.disputes)):
            return replace(content, fraction=listed.fraction)
        doubt = Doubt(
            choice=Choice.STATED_TOTAL,
            facts=f"{sheet.effective} {sheet.basis} {text(stated.high)} {text(listed.fraction)}",
            why=reason("doubt_total_below_ingredients", version.material),
            otherwise=f"With their {short(listed.fraction * 100)} %",
            remedy="Correct the total or the ingredients",
            only_worse=True,
        )
        content.disputes.append(doubt)
        return replace(content, fraction=listed.fraction) if self._hearing.upholds(doubt) else content

    def _listed(self, sheet: MaterialSheet, version: MaterialVersion, *, is_total: bool) -> HapContent | None:
        if not sheet.composition:
            return None
        rows, disputes = list(sheet.composition.record.quantified), []
        for index, row in enumerate(rows):
            if doubt := self._name_against_number(row, sheet, version):
                disputes.append(doubt)
                rows[index] = row.model_copy(update={"cas": None}) if self._hearing.upholds(doubt) else row
            elif blend := self._lists.richer_by_number(row):
                why = reason("doubt_two_blends", version.material, ingredient=row.ingredient)
                disputes.append(doubt := _misnamed(row, why, blend))
                rows[index] = row.model_copy(update={"ingredient": blend.name}) if self._hearing.upholds(doubt) else row
        entries = self._records.of_material(Decision, version.material)
        decisions = {name_key(entry.record.ingredient): entry.record for entry in entries}
        summed = partial(hap_from_ingredients, rows, sheet.basis, version.effective, self._lists, decisions)
        content = summed()
        if is_total and content.uncounted_loose and sheet.basis == "supplier" and version.kind not in SOLVENT_KINDS:
            counted = summed(counts_loose_traces=True)
            if counted.fraction > content.fraction:
                disputes.append(doubt := _loose_traces(version.material, content.uncounted_loose))
                content = counted if self._hearing.upholds(doubt) else content
        if any(row.mass_pct == BALANCE for row in sheet.composition.record.ingredients):
            content.choices.add(Choice.BALANCE_OF_INGREDIENTS)
        content.disputes += disputes
        return content

    def _name_against_number(self, row: Ingredient, sheet: MaterialSheet, version: MaterialVersion) -> Doubt | None:
        """It has a HAP's very name, and the valid number of something that counts for less."""
        named, found = self._lists.named(row.ingredient), self._lists.identify(row, sheet.basis)
        if not (named and named.counts_on(version.effective) and valid_cas(row.cas)):
            return None
        if found == self._lists.identify(row.model_copy(update={"cas": None}), sheet.basis):
            return None
        if isinstance(found, Hap) and found.counts_on(version.effective) and found.threshold <= named.threshold:
            return None
        why = reason("doubt_name_against_cas", version.material, ingredient=row.ingredient, cas=row.cas)
        return _misnamed(row, why, named)


def _misnamed(row: Ingredient, why: Reason, other: Hap | Blend) -> Doubt:
    return Doubt(
        choice=Choice.NAME_AGAINST_CAS,
        facts=f"{row.ingredient} {row.cas} {row.mass_pct}",
        why=why,
        otherwise=f"Counted as {other.name}",
        remedy="Correct its name or its CAS number",
        only_worse=isinstance(other, Blend),  # Only a richer blend is ever offered.
    )


def _loose_traces(material: str, traces: list[str]) -> Doubt:
    return Doubt(
        choice=Choice.TRACES_WITHOUT_RAW_MATERIALS,
        facts="; ".join(sorted(traces)),
        why=reason("doubt_traces", material),
        otherwise="With those traces counted",
        remedy="Supply its raw materials, or a Method 311 test",
        only_worse=True,
    )
