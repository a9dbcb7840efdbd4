"""Every command: who uses it, what `--help` says of it, and where it is defined."""

from collections.abc import Mapping
from typing import NamedTuple


class Entry(NamedTuple):
    defined_in: str
    """`module:name` under `commands/`: a function, or a Typer that has subcommands."""
    summary: str
    """At most 61 characters, which is what 80 columns leave."""
    subcommands: Mapping[str, str] = {}
    """Summaries for those whose first sentence is too long for one line."""


_REPORT = {
    "quarterly": "The report on a quarter with excess emissions.",
    "compliance-status": "The notification of compliance status.",
    "ssm": "The startup, shutdown and malfunction report.",
    "ssm-immediate": "The letter on a departure from the malfunction plan.",
    "permit-semiannual": "The permit's monitoring and deviation report.",
    "permit-annual": "The permit's annual compliance certification.",
    "attest": "Attest to the statements that a draft lacks.",
    "decide": "Decide whether failed or missed checks are deviations.",
    "sent": "Record the day on which a report was sent.",
    "list": "List a plant's reports, and how each stands.",
    "status": "Show what blocks a draft, or calls for an amendment.",
    "certify": "Certify a draft, as the responsible official.",
}
_FEED = {
    "folder": "Import each file that lands in a folder.",
    "run": "Record the readings of an MQTT broker or an OPC UA server.",
    "status": "Show what waits in a feed's buffer, and what was set aside.",
    "retry": "Send the readings that were set aside again.",
}
_ALERTS = {"log": "List the messages that this machine has sent, or is trying to."}
_USER = {
    "add": "Add an account, and print a link that signs its owner in.",
    "link": "Print a link by which a person chooses a new password.",
}

GROUPS: dict[str, dict[str, Entry]] = {
    "To begin": {
        "demo": Entry("demo:demo", "Try an example corporation, in a store of its own."),
        "init": Entry("init:init", "Write a starter plant folder to edit."),
        "check": Entry("check:check", "Judge a plant folder, and store nothing."),
    },
    "For engineers, to keep the records": {
        "import": Entry("import_:import_", "Record a plant folder or single files."),
        "imports": Entry("correcting:imports", "List past imports."),
        "undo": Entry("correcting:undo", "Take back a whole import."),
        "record": Entry("record:record", "Record one row of a plant's table."),
        "void": Entry("correcting:void", "Stop a record from counting."),
        "attach": Entry("attach:attach", "Attach a file to a record."),
        "attachments": Entry("attach:attachments", "List, save or remove attached files."),
    },
    "For engineers, to judge and report": {
        "results": Entry("results:results", "Show verdicts and deviations."),
        "rollup": Entry("oversee:rollup", "Show how every plant stands."),
        "deviations": Entry("record:deviations", "List deviations with their ids and causes."),
        "cause": Entry("record:cause", "Record a deviation's cause and corrective action."),
        "month": Entry("month:app", "Close months, and acknowledge changes to closed ones."),
        "report": Entry("report:app", "Draft, check, certify and amend reports.", _REPORT),
        "calendar": Entry("oversee:calendar", "Show the reports, tests and checks that are due."),
        "forecast": Entry("lookahead:forecast", "Show where a period is heading, and the room left."),
        "what-if": Entry("lookahead:what_if", "Try a swap, another option, more usage or an outage."),
    },
    "For integrators": {
        "feed": Entry("feed:app", "Bring records in from a folder, MQTT or OPC UA.", _FEED),
        "tabulate": Entry("tabulate:tabulate", "Write verdicts, deviations or emissions as a table."),
        "alerts": Entry("alerts:app", "Be told of new deviations, silent sensors and near limits.", _ALERTS),
        "token": Entry("token:app", "Create, list and revoke the API's tokens."),
    },
    "For auditors": {
        "explain": Entry("explain:explain", "Trace a verdict through its equations to files and rows."),
        "diff": Entry("audit:diff", "Show which verdicts changed, and which records did it."),
        "history": Entry("audit:history", "Show every version of a record: who, when and why."),
        "export": Entry("audit:export", "Write a bundle that replays a plant offline."),
        "verify": Entry("verify:verify", "Check the hashes and results of a store or a bundle."),
    },
    "For operators": {
        "serve": Entry("serve:serve", "Serve the console and the API."),
        "user": Entry("user:app", "Add and change the accounts that sign in to the console.", _USER),
        "status": Entry("status:status", "Show whether services are up and results are current."),
        "backup": Entry("stores:backup", "Write everything that cannot be recomputed to one file."),
        "restore": Entry("stores:restore", "Fill an empty store or deployment from a backup."),
        "rebuild": Entry("stores:rebuild", "Make every table again from the events."),
        "confirm-clock": Entry("stores:confirm_clock", "Say that the clock is right, after it has been ahead."),
    },
    "For operators of a deployment": {
        "migrate": Entry("deployment:migrate", "Create or update the databases."),
        "admin-token": Entry("deployment:admin_token", "Print the first token."),
        "move": Entry("stores:move", "Copy a store into an empty deployment."),
        "worker": Entry("deployment:worker", "Run one Kafka worker."),
        "front-door": Entry("deployment:front_door", "Serve the whole API at one address."),
    },
}
ENTRIES = {name: entry for group in GROUPS.values() for name, entry in group.items()}
