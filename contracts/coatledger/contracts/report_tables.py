"""The tables that reports read and no rule does."""

from coatledger.contracts.record import Record

REPORT_TABLES: tuple[type[Record], ...] = ()
