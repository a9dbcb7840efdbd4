"""The row of `completions` that says when a certified report was sent."""

from coatledger.contracts.problems import Problem, Refused, refusing_invalid
from coatledger.contracts.report_tables import Completion
from coatledger.contracts.reports import Standing


def sending_row(standing: Standing, revision: int | None, day: str, note: str | None) -> dict[str, str | None]:
    """For the latest revision, unless one is named."""
    number = revision or len(standing.sendings)
    if not 0 < number <= len(standing.sendings):
        raise Refused(f"revision {number or 1} of this report has not been certified")
    sending = standing.sendings[number - 1]
    with refusing_invalid():
        row = Completion.model_validate({"obligation": sending.obligation, "date": day, "note": note or None})
    if not sending.earliest <= row.date <= sending.latest:
        cause = f"it can have been sent only from {sending.earliest} to {sending.latest}"
        raise Refused([Problem(cause=cause, column="date")])
    return row.model_dump(mode="json")
