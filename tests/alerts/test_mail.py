from contextlib import closing

import pytest
from aiosmtpd.smtp import AuthResult

from coatledger.alerts.mail import Mailer
from coatledger.contracts.problems import Refused
from tests.alerts.receivers import Post, server_tls
from tests.feeds.certificates import certificate
from tests.support.plants import DEFINITION, usage_row


@pytest.fixture
def post(alerts):
    with closing(Post()) as started:
        alerts.mailer = Mailer.of(started.environment())
        yield started


def deviate(store):
    store.post("usage", [usage_row(month, "HIGH", f"2026-{month}-10") for month in ("01", "02")])


def test_what_is_noticed_together_is_one_mail_and_users_text_stays_in_its_body(store, alerts, post, tmp_path):
    group = "=?utf-8?q?x=0D=0ABcc:_b@plant.test?= <b>Öfen</b>"
    (tmp_path / "dayton" / "plant.yaml").write_text(DEFINITION.format(plant="dayton").replace("booths", f"'{group}'"))
    store.import_(tmp_path / "dayton", reason="renamed")
    alerts.add("Bcc: c@plant.test", email=["a@plant.test"])
    deviate(store)
    alerts.turn()
    alerts.turn(3600)
    ((recipients, mail),) = post.mails
    assert (recipients, mail["Subject"]) == (["a@plant.test"], "Coatledger: 2 new deviations at dayton")
    assert (mail.get_content_type(), mail["Bcc"], mail.get_content().count(group)) == ("text/plain", None, 2)


def test_a_full_mailbox_is_tried_again_without_a_second_copy_to_the_others(store, alerts, post):
    alerts.add(email=["a@plant.test", "b@plant.test"])
    deviate(store)
    post.full = {"a@plant.test"}
    assert not alerts.turn()
    post.full = set()
    assert alerts.turn(30)
    assert [recipients for recipients, _ in post.mails] == [["b@plant.test"], ["a@plant.test"]]
    assert {mail["Message-ID"] for _, mail in post.mails} == {f"<{each.id}@plant.test>" for each in alerts.log()}


def test_mail_waits_until_there_is_a_server_and_never_falls_back_to_no_encryption(store, alerts, post):
    alerts.add(email=["a@plant.test"])
    deviate(store)
    for mailer, cause in ((None, "no mail server is set"), (Mailer.of(post.environment("smtp")), "STARTTLS")):
        alerts.mailer = mailer
        alerts.turn(3600)
        assert (post.mails, cause in alerts.log()[0].failure) == ([], True)
    alerts.mailer = Mailer.of(post.environment())
    alerts.turn(3600)
    assert len(post.mails) == 1


@pytest.mark.filterwarnings("ignore:Session.login_data", "ignore:Requiring AUTH")
@pytest.mark.parametrize("scheme", ["smtp", "smtps"])
def test_a_password_goes_only_to_a_server_with_a_trusted_certificate(store, alerts, tmp_path, monkeypatch, scheme):
    def check(_server, _session, _envelope, _mechanism, login):
        logins.append(tuple(login))
        return AuthResult(success=True)

    logins, (public, key) = [], certificate(tmp_path, "mail")
    tls = {"tls_context" if scheme == "smtp" else "ssl_context": server_tls(public, key)}
    with closing(Post(**tls, authenticator=check, auth_required=True, auth_require_tls=False)) as post:
        alerts.mailer = Mailer.of(post.environment(scheme, username="ledger", password="s3cret"))
        alerts.add(email=["a@plant.test"])
        deviate(store)
        alerts.turn()
        assert (logins, "CERTIFICATE_VERIFY_FAILED" in alerts.log()[0].failure) == ([], True)
        monkeypatch.setenv("SSL_CERT_FILE", str(public))
        alerts.turn(30)
    assert (logins, len(post.mails)) == ([(b"ledger", b"s3cret")], 1)


def test_faulty_mail_settings_are_all_named():
    with pytest.raises(Refused) as refusal:
        Mailer.of({"COATLEDGER_SMTP_URL": "smtp+plain://mail.test", "COATLEDGER_SMTP_PASSWORD": "s3cret"})
    assert len(refusal.value.problems) == 3
    assert "s3cret" not in str(refusal.value)
