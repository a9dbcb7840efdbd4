"""Other words for every coded sentence, to show that no code reads one."""

from hashlib import sha256
from string import Formatter

from coatledger.contracts.problems import refusal_sentences
from coatledger.contracts.reasons import meanings


def reword_every_sentence(monkeypatch):
    for table in (meanings(), refusal_sentences()):
        for code, wording in list(table.items()):
            fields = [f"{{{name}}}" for _, name, _, _ in Formatter().parse(wording.says) if name]
            says = " ".join((sha256(code.encode()).hexdigest()[:8], *reversed(fields)))
            monkeypatch.setitem(table, code, wording.model_copy(update={"says": says}))
