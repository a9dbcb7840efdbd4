"""Sends alerts as plain text through the mail server that the environment names."""

import smtplib
import ssl
from collections import Counter
from collections.abc import Mapping
from contextlib import closing, suppress
from datetime import timedelta
from email.message import EmailMessage
from email.policy import SMTP
from typing import Self
from urllib.parse import urlsplit

from coatledger.alerts.failures import TIMEOUT_SECONDS, Undelivered, Unreachable
from coatledger.alerts.journal import AlertMessage
from coatledger.contracts.times import EPOCH
from coatledger.settings.groups import SMTP_PORTS, Mail
from coatledger.settings.reading import read

_NOUNS = {
    "deviation": "new deviation",
    "silent_sensor": "silent sensor",
    "near_limit": "near limit",
    "operating_limit_warning": "operating limit warning",
    "deviation_withdrawn": "withdrawn deviation",
    "period_status": "status change",
    "needs_amendment": "outdated report",
    "test": "test",
}


class Mailer:
    def __init__(self, settings: Mail) -> None:
        url = urlsplit(settings.smtp_url)
        self.scheme, self.host, self.port = url.scheme, url.hostname or "", url.port or SMTP_PORTS[url.scheme]
        self.sender, self._settings = settings.smtp_from, settings

    @classmethod
    def of(cls, given: Mapping[str, str] | None = None) -> Self | None:
        settings = read(Mail, given)
        return cls(settings) if settings.smtp_url else None

    def send(self, message: AlertMessage) -> None:
        try:
            with closing(self._connect()) as server:
                if self.scheme == "smtp":
                    server.starttls(context=ssl.create_default_context())
                if self._settings.smtp_username:
                    server.login(self._settings.smtp_username, self._settings.smtp_password)
                server.send_message(compose(message, self.sender), self.sender, [message.recipient or ""])
                with suppress(OSError):  # It has the message, so a rude goodbye is no reason to send it again.
                    server.quit()
        except (smtplib.SMTPRecipientsRefused, smtplib.SMTPDataError) as error:
            raise Undelivered(f"{self.host} refuses it: {error}") from None
        except (OSError, UnicodeError) as error:
            raise Unreachable(f"cannot send through {self.host}: {error}") from None

    def _connect(self) -> smtplib.SMTP:
        # The name to greet with is given, because finding the machine's own can wait long for DNS.
        greeting = self.sender.partition("@")[2]
        if self.scheme == "smtps":
            context = ssl.create_default_context()
            return smtplib.SMTP_SSL(self.host, self.port, greeting, timeout=TIMEOUT_SECONDS, context=context)
        return smtplib.SMTP(self.host, self.port, greeting, TIMEOUT_SECONDS)


def compose(message: AlertMessage, sender: str) -> EmailMessage:
    """No header holds users' text, but for the plant's id, which is only letters, digits, dots and dashes."""
    counts = Counter(alert.type for alert in message.alerts)
    listed = ", ".join(f"{count} {_NOUNS[kind]}{'s' if count > 1 else ''}" for kind, count in counts.items())
    plant = message.alerts[0].plant
    mail = EmailMessage(SMTP)
    mail["From"], mail["To"] = sender, message.recipient
    mail["Subject"] = f"Coatledger: {listed}" + (f" at {plant}" if plant else "")
    mail["Date"] = EPOCH + timedelta(milliseconds=message.made_ms)
    mail["Message-ID"] = f"<{message.id}@{sender.partition('@')[2]}>"
    mail["Auto-Submitted"] = "auto-generated"
    paragraphs = [f"{alert.summary}\nAlert {alert.id}" for alert in message.alerts]
    footer = f"You get this because an admin of Coatledger set the alert destination: {message.name}"
    mail.set_content("\n\n".join([*paragraphs, footer]), cte="quoted-printable")
    return mail
