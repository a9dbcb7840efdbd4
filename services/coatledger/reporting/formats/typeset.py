"""A program that reads a report as JSON, and writes it as PDF.

It is a process of its own because Typst keeps each layout in memory, which a service would never get back.
"""

import sys
from importlib.resources import files

import typst


def typeset(report: str, timestamp: int) -> bytes:
    template = files(__package__).joinpath("report.typ").read_bytes()
    # Only the fonts inside the library, so that every machine gives the same bytes. Tags make it ten times larger.
    compiler = typst.Compiler(template, ignore_system_fonts=True, sys_inputs={"report": report})
    content = compiler.compile(format="pdf", timestamp=timestamp, pdf_tags=False)
    assert isinstance(content, bytes)
    return content


if __name__ == "__main__":
    sys.stdout.buffer.write(typeset(sys.stdin.buffer.read().decode(), int(sys.argv[1])))
