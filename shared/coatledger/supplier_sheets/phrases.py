"""Takes a phrase such as `Solids by volume: 45 %` apart. Every word must be known, since any may change its sense."""

import re
from typing import NamedTuple

from coatledger.tables.cells.unit_names import known_unit

_SUBJECTS = {
    "hap": r"v?o?haps?|(?:volatile |organic )*hazardous air pollutants?",
    "voc": r"v\.?o\.?c\.?s?|volatile organic (?:compounds?|content)|organic volatiles? \(voc\)",
    "organic": r"organic volatiles?|volatile organic matter|non-?aqueous volatiles?",
    "solids": r"solids?|non[- ]?volatiles?|nvm",
    "volatile": r"volatiles?",
    "gravity": r"specific gravity|relative density|sp\.? ?gr\.?",
    "density": r"(?:coating )?density|(?:weight|wt\.?) ?(?:per|/) ?gal(?:lon)?\.?|wpg",
    "exempt": r"(?:voc[- ])?exempt(?: (?:solvents?|compounds?|vocs?))?",
    "water": r"water",
}
_LESS = r"(?:less|minus|excluding|excl\.?|without|w/o)"
_WITH = r"(?:including|incl\.?|with)"
_EXEMPT = r"(?:federally )?exempts?(?: (?:solvents?|compounds?))?"
_AND_EXEMPT = rf"(?:,? ?(?:and|&|/|,|\+) ?(?:less )?{_EXEMPT})?"
_QUALIFIERS = {
    "other": r"vapou?r|bulk|air ?= ?1|solubility|(?:solvent|volatile) density|(?:lbs?|kg) ?/ ?(?:lb|kg)s?(?: solids)?"
    r"|(?:/|per) ?(?:gal(?:lon)?|l|lit(?:er|re))\.? (?:of )?(?:coating |applied )?solids"
    r"|(?<!volume )(?<!weight )(?<!percent )of (?:coating )?solids",
    "less_water": rf"{_LESS} (?:water|h2o){_AND_EXEMPT}|{_LESS} {_EXEMPT} (?:and|&) water|regulatory"
    r"|coating(?= voc)",
    "less_exempt": rf"{_LESS} {_EXEMPT}",
    "packaged": rf"as packaged|{_WITH} water{_AND_EXEMPT}|actual|material(?= voc)",
    "applied": r"as applied|applied|(?:as )?mixed|thinned|reduced|catalyzed|activated|ready.(?:to|for).(?:spray|use)"
    r"|rts",
    "supplied": r"as supplied|as shipped|unthinned|unreduced",
    "weight": r"weight|wt\.?|mass|w/w|m/m",
    "volume": r"volume|vol\.?|v/v",
}
_MASS, _VOLUME = r"(?:lbs?\.?|pounds?|#|kg|g|grams?)", r"(?:(?:us )?gal(?:lon)?s?|lit(?:er|re)s?|l|ml|c?m[3³]|cc)"
_NUMBER = r"(?:\d+(?:[.,]\d+)*|(?<![a-z)%])[.,]\d+)"
_SIGN = r"(?:[<>≤≥]=? ?)?"
_WORD = r"(?<![a-z])(?:{})(?![a-z])"
_TOKENS = re.compile(
    "|".join(
        (
            *(f"(?P<{name}>{_WORD.format(words)})" for name, words in _QUALIFIERS.items() if name == "other"),
            *(f"(?P<{name}>{_WORD.format(words)})" for name, words in _SUBJECTS.items()),
            *(f"(?P<{name}>{_WORD.format(words)})" for name, words in _QUALIFIERS.items() if name != "other"),
            rf"(?P<figure>{_SIGN}{_NUMBER}(?: ?%? ?(?:-|to|±|\+/-) ?{_SIGN}{_NUMBER})?|n/a|not (?:avail|applic)able)",
            "(?P<unit>%|"
            + _WORD.format(rf"percent(?:age)?|pct|{_MASS} ?(?:/|per) ?{_VOLUME}(?! (?:of )?solids)")
            + ")",
            r"(?P<word>[^\s:;,.()\[\]=*/•\"|]+)",
        )
    )
)
_CONDITIONS = re.compile(
    r"(?:\bat|@)? ?\d{1,3}(?:\.\d)? ?[°º] ?[cf]\b|(?:\bat|@) ?\d{1,3} ?[cf]\b|\b(?:water|h2o) ?= ?1(?:[.,]0+)?"
    r"|\bastm ?d[ -]?\d+(?:-\d+)?|\b(?:us )?(?:epa )?method 24a?\b|\biso \d+(?:-\d)?"
    r"|^\(?[a-z]\) |^9\.[\d.]+ (?=density|relative|specific|voc|volatile|solid)"
)
_IDLE_WORDS = "by of in the total content contents matter calculated theoretical typical approx approximately ca value "
_IDLE = frozenset(f"{_IDLE_WORDS}product property properties unit units result none known and or - lb lbs".split())
_SAME_UNITS = {"g/mL": "kg/L", "g/cm3": "kg/L", "kg/m3": "g/L"}
BASES = frozenset(("weight", "volume", "less_water", "less_exempt", "packaged"))


class Token(NamedTuple):
    kind: str
    text: str


class Phrase(list[Token]):
    @property
    def subjects(self) -> set[str]:
        return {token.kind for token in self if token.kind in _SUBJECTS}

    @property
    def qualifiers(self) -> frozenset[str]:
        return frozenset(token.kind for token in self if token.kind in _QUALIFIERS)

    @property
    def units(self) -> list[str]:
        return [token.text for token in self if token.kind == "unit"]

    @property
    def figures(self) -> list[str]:
        return [token.text for token in self if token.kind == "figure"]

    @property
    def is_understood(self) -> bool:
        return all(token.kind != "word" for token in self)

    def around_figures(self) -> list["Phrase"]:
        """What stands before the first figure, and after each."""
        parts = [Phrase()]
        for token in self:
            if token.kind == "figure":
                parts.append(Phrase())
            else:
                parts[-1].append(token)
        return parts


def _token(found: re.Match[str]) -> Token:
    kind, text = str(found.lastgroup), found[0]
    if kind != "unit":
        return Token(kind, text)
    if not re.search("/| per ", text):
        return Token(kind, "%")
    symbol = known_unit(text.replace("³", "3").replace("cc", "cm3"))
    return Token(kind, _SAME_UNITS.get(symbol, symbol)) if symbol else Token("word", text)


def phrase_of(text: str) -> Phrase:
    tokens = map(_token, _TOKENS.finditer(_CONDITIONS.sub(" ", text.lower())))
    return Phrase(token for token in tokens if not (token.kind == "word" and token.text in _IDLE))
