"""`make stack`: runs the whole deployment on this machine until Ctrl+C. Its data stays in the folder."""

import argparse
import fcntl
import shlex
import signal
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

from infra.stack.children import StackError
from infra.stack.local import LocalSite, LocalStack
from infra.stack.topology import journal_environment


def write_exports(path: Path, variables: dict[str, str]) -> None:
    path.touch(0o600)
    path.write_text("".join(f"export {name}={shlex.quote(value)}\n" for name, value in variables.items()))


def run_stack(folder: Path, store: Path | None) -> None:
    place = LocalSite(folder)
    with ExitStack() as running:
        try:
            fcntl.flock(running.enter_context((folder / "lock").open("w")), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise StackError(f"a stack is already running in {folder}") from None
        print("Starting Kafka, PostgreSQL and the services. The first time, Maven fetches Kafka.", flush=True)
        for server in (place.postgres(), place.kafka()):
            running.callback(server.stop)
            server.start()
        stack = LocalStack(place)
        running.callback(stack.stop)
        stack.start()
        if store:
            print(stack.operate("move", store), end="")
        token = place.kept("token") or place.keep("token", stack.operate("admin-token", "--name", "local").strip())
        sender = stack.sender(token)
        running.callback(sender.stop)
        sender.start()
        write_exports(folder / "env", journal_environment(place.site, str(folder)) | {"COATLEDGER_TOKEN": token})
        write_exports(folder / "operator.env", place.operator_environment())
        print(f"The API is at {stack.url()}, and Kafka at {place.address('kafka')}. Logs are in {folder / 'logs'}.")
        print(f"In another shell: . {shlex.quote(str(folder / 'env'))} && coatledger status", flush=True)
        print("Ctrl+C stops everything.", flush=True)
        signal.pause()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=Path(".stack"))
    parser.add_argument("--move", type=Path, metavar="STORE", help="fill a new stack from an embedded store")
    arguments = parser.parse_args()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, _interrupt_once)
    try:
        with suppress(KeyboardInterrupt):
            run_stack(arguments.folder.resolve(), arguments.move)
    except StackError as error:
        sys.exit(f"error: {error}")


def _interrupt_once(*_: object) -> None:
    """A second interruption would leave servers running."""
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


if __name__ == "__main__":
    main()
