"""The manual's tutorial, followed to the letter, and the links between its pages."""

import re
import shlex
from pathlib import Path

from tests.console.test_leading_the_way import pressed, uploader
from tests.console.visitors import PASSWORD, Site
from tests.support.stores import coatledger

ROOT = Path(__file__).parents[2]
TUTORIAL = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
COLUMNS = ("kind", "density", "solids_volume_pct", "hap_mass_pct")


def run(line, folder):
    words = [folder / word if word.endswith((".pdf", ".zip")) else word for word in shlex.split(line)[1:]]
    done = coatledger(
        *(ROOT / word if str(word).startswith("docs/") else word for word in words), data=folder / "store"
    )
    assert done.returncode == 0, (line, done.stderr)
    return done.stdout + done.stderr


def in_the_console(site, link):
    person = site.visitor()
    person.get(link)
    person.submit("/account", "password", password=PASSWORD, again=PASSWORD)
    send = uploader(person, "/start", "paint-log.xlsx", (ROOT / "docs" / "paint-log.xlsx").read_bytes())
    answers = {"plant": "Dayton", "company": "Any", "address": "Any", "zone": "America/New_York", "status": "existing"}
    answers |= {"rule": "63-RRRR without_controls", "compliance_date": "2006-05-23", "lines": ["Booth 1", "Booth 2"]}
    send(first := send(), **answers | pressed(first))
    rows = [line.split("|")[2:-1] for line in re.findall(r"^\| [CPT]-\d.*", TUTORIAL, re.MULTILINE)]
    typed = {
        f"{at}.{name}": text.strip() for at, row in enumerate(rows) for name, text in zip(COLUMNS, row, strict=True)
    }
    assert "Compliant" in person.submit("/plants/dayton/products", "rows", **{k: v for k, v in typed.items() if v}).text
    assert "Close the month" in person.read("/plants/dayton/month").text
    report = "/plants/dayton/report?source=subpart-RRRR&kind=semiannual&period=2026-H1"
    (attest,) = (link for link in person.read(report).links if "/entry" in link)
    (certify,) = (link for link in person.submit(attest, "statement").links if "/certify" in link)
    assert "is certified" in person.submit(certify, "title", title="Manager", password=PASSWORD, declared="yes").text


def test_the_tutorial_ends_in_a_certified_report_and_its_commands_run(tmp_path):
    from coatledger.ledger.service import system_clock

    (add, serve), later = (block.splitlines() for block in re.findall(r"```sh\n(.*?)```", TUTORIAL, re.DOTALL))
    link = re.search(r"/sign-in/link\S+", run(add, tmp_path))[0]
    assert "console" in run(f"{serve} --help", tmp_path)
    with Site(tmp_path / "store", system_clock) as site:
        in_the_console(site, link)
    said = "".join(run(line, tmp_path) for line in later)
    # February: (24 + 7.2 + 4) lb over 79 gal.
    assert "saved mapping" in said and "0.446" in said and (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_in_the_manual_leads_somewhere():
    pages, broken = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")], []
    for page in pages:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert len(pages) > 30 and not broken, broken
