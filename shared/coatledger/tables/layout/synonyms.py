"""Other names for columns and keywords. Where two columns could serve, the one whose name comes first here is read."""

import re
import unicodedata
from functools import lru_cache

from coatledger.contracts.materials import TRADE_KINDS

_MATERIAL = (
    "material id, material code, material no, product code, product id, product no, item code, item no, part no, "
    "coating id, coating code, sku, product, coating, item, paint, material name, product name"
)
_UNIT = "units, uom, u m, unit of measure, quantity unit"

# By `table.column`, else by column.
COLUMNS = {
    "id": "record id, usage id, row id, entry id, transaction id",
    "material": _MATERIAL,
    "materials.material": f"{_MATERIAL.removesuffix(', material name, product name')}, code, id",
    "name": "material name, product name, description, material description, product description, trade name",
    "kind": "material kind, material type, type, category",
    "effective": "effective date, effective from, valid from, as of",
    "basis": "data source, method, test method",
    "density": "weight per gallon, specific gravity, sg, sp gr, relative density",
    "density_unit": "density units, density uom",
    "materials.density_unit": f"density units, density uom, unit, {_UNIT}",
    "solids_volume_pct": "volume solids, nonvolatile volume pct, nonvolatile volume, nvv",
    "solids_mass_pct": "mass solids, nonvolatile mass pct, nonvolatile mass, nvm",
    "volatile_mass_pct": "volatile mass, total volatile mass pct",
    "voc_mass_pct": "voc pct, voc by mass",
    "hap_mass_pct": "organic hap mass pct, total hap mass pct, hap pct, organic hap pct, total hap pct, hap by mass",
    "voc_less_water": "voc less water and exempt, voc less water and exempts, voc less water and exempt solvents, "
    "voc less water and exempt compounds, voc minus water, regulatory voc, voc regulatory",
    "voc_per_volume": "actual voc, voc actual, voc as packaged",
    "water_mass_pct": "water mass",
    "water_volume_pct": "water volume",
    "exempt_mass_pct": "exempt solvents mass pct, exempt solvent mass pct, exempt compounds mass pct, exempts mass pct",
    "exempt_volume_pct": "exempt solvents volume pct, exempt solvent volume pct, exempt compounds volume pct, "
    "exempts volume pct",
    "ingredient": "ingredient name, chemical name, chemical, component, constituent, compound, substance",
    "cas": "cas no, cas rn, casrn, cas registry no",
    "mass_pct": "concentration mass pct, concentration pct, pct, concentration",
    "raw_material_pct": "raw material mass pct",
    "operation": "operation id, coating operation, line, coating line, booth, press, emission unit, work center",
    "start": "start date, start time, start date time, from, from date, begin, began, started, "
    "date used, day used, usage date, date time, timestamp, date, day, time, month, period",
    "end": "end date, end time, end date time, to, to date, until, through, stop, stop time, finish, ended",
    "quantity": "quantity used, amount used, quantity recovered, used, usage, consumption, recovered, amount, "
    "volume used, volume, mass",
    "unit": _UNIT,
    "readings.unit": f"{_UNIT}, eu, eng unit, eng units, engineering unit, engineering units",
    "usage.order": "order no, order id, work order, work order no, production order, production order no, prod order, "
    "shop order, manufacturing order, job, job no, job id, wo, wo no",
    "usage.lot": "lot no, lot id, lot code, batch, batch no, batch id, lot batch, lot serial no",
    "usage.note": "notes, comment, comments, remark, remarks, memo",
    "usage.reverses": "reverses id, reversal of, reversed id, cancels",
    "waste.quantity": "waste quantity, quantity shipped, amount shipped, total quantity, waste amount, amount, "
    "waste volume, waste mass, net mass, volume, mass",
    "shipped": "shipment date, ship date, date shipped, shipped on, shipping date, pickup date",
    "month": "period, year month",
    "hap_mass": "organic hap mass, hap, organic hap",
    "tsdf": "tsdf name, disposal facility",
    "manifest": "manifest no, manifest tracking no",
    "control": "control id, control device, device, system",
    "subject": "equipment, asset",
    "state": "status, event",
    "cause": "reason",
    "on_hand": "quantity on hand, ending inventory, closing stock, stock",
    "received": "quantity received, receipts, delivered",
    "meter": "meter id",
    "reading": "meter reading",
    "time": "timestamp, date time, t stamp, local time, date, month",
    "tag": "tag name, tag path, sensor, sensor tag, sensor id, point, tag id, channel",
    "value": "reading, val, measurement",
    "quality": "data quality, quality code, status, flag, status code",
    # SAP's short and long headings in English, German, Spanish and French, and its field and OData names.
    "sap.document": "mat doc, material doc, material document, mblnr, materialbeleg, matbeleg, doc mat, "
    "documento material, doc article, document article",
    "sap.item": "material doc item, material document item, mat doc item, zeile, pos, position, posicion, poste",
    "sap.movement": "mvt, movement type, goods movement type, mvt type, bwart, bwa, bewegungsart, cmv, "
    "clase de movimiento, code mouvement",
    "sap.material": "matnr, material no, article",
    "sap.reversed_material_document": "smbln, reversed document, rev mat doc, number of material document",
    "sap.reversed_material_document_item": "smblp, reversed item, rev mat doc item",
    "sap.reversed_material_document_year": "sjahr, reversed year, rev mat doc year",
    "sap.year": "mat yr, material doc year, material document year, mjahr, materialbelegjahr",
    "sap.debit_credit": "d c, d c ind, debit credit ind, debit credit code, shkzg, s h, soll haben kennz",
    "sap.order": "manufacturing order, aufnr, auftrag, orden, ordre",
    "sap.cost_center": "cost ctr, kostl, kostenstelle, kostenst, centro de coste, ce coste, centre de couts",
    "sap.work_center": "work ctr, arbpl, arbeitsplatz",
    "sap.storage_location": "sloc, stor loc, lgort, lort, lagerort, almacen, alm, magasin",
    "sap.plant": "plnt, werks, werk, centro, ce, division",
    "sap.posting_date": "pstng date, budat, buchungsdatum, buch dat, fe contab, fecha contab, date comptable, date cpt",
    "sap.document_date": "doc date, bldat, belegdatum, belegdat, fecha doc, date document",
    "sap.quantity": "quantity in base unit, menge, cantidad, quantite",
    "sap.entry_quantity": "quantity in une, quantity in un of entry, quantity in unit of entry, "
    "quantity in entry unit, erfmg, menge in erfassme, menge in eme, ctd en um entrada",
    "sap.entry_quantity_unit": "eun, unit of entry, entry unit, erfme, eme, erfassungsme, ume",
    "sap.unit": "bun, base unit of measure, base unit, material base unit, meins, bme, basismengeneinheit, umb, uqb",
}

STAND_INS = {"waste.shipped": "month"}
"""A column that lets a file do without a required one."""

KEYWORDS = {
    **TRADE_KINDS,
    "supplier": "sds msds data_sheet cpds manufacturer formulation vendor",
    "method_311": "311 m311 method311 epa_method_311",
    "method_24": "24 m24 method24 epa_method_24",
    "running": "run operating",
    "bypass_open": "bypass bypassed",
}

_SAME_WORDS = {
    "pct": "percent percentage fraction",
    "mass": "weight wt wgt",
    "volume": "vol",
    "no": "number num nr",
    "quantity": "qty",
    "solids": "solid",
    "volatile": "volatiles",
    "organic": "organics",
    "hap": "haps",
    "voc": "vocs",
}
_WORDS = {other: word for word, others in _SAME_WORDS.items() for other in others.split()}
_FILLERS = ("by", "of", "in", "content")


@lru_cache(maxsize=8192)
def squeezed(header: str) -> str:
    """A header without case, accents, spaces or punctuation."""
    return "".join(c for c in unicodedata.normalize("NFKD", header).casefold() if c.isalnum() or c == "%")


@lru_cache(maxsize=8192)
def words(header: str) -> frozenset[str]:
    """A header's words, in no order, so that `Solids (% by volume)` and solids_volume_pct are the same."""
    text = "".join(c for c in unicodedata.normalize("NFKD", header) if not unicodedata.combining(c))
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID\b)", " ", text).casefold().replace("non-", "non")
    for sign, word in (("%", "pct"), ("#", "no"), ("w/w", "mass"), ("v/v", "volume")):
        text = text.replace(sign, f" {word} ")
    found = re.findall(r"[^\W_]+", text)
    kept = [word for word in found if word not in _FILLERS] + ["of"] * (found[-1:] == ["of"])  # `code_of` is no `code`.
    return frozenset(_WORDS.get(word, word) for word in kept)
