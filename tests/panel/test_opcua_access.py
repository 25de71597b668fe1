"""The OPC UA server as it is on a network: with accounts, encryption and a trust list."""

import asyncio
from dataclasses import replace
from datetime import timedelta

import pytest
from asyncua import ua

from stallverk.opcua.certificates import thumbprint, uris_of
from stallverk.panel.access import Role, certificates
from stallverk.panel.access.accounts import Account, read_accounts, write_accounts
from stallverk.panel.access.folder import AccessFolder
from stallverk.panel.access.trust import keep
from support.hmi import ACCEPTED, Hmi, client_certificate, event_with, make_accounts
from support.remote import AS_IF_REMOTE
from support.running import eventually
from support.yard import running_yard

CODES, ERRORS = ua.StatusCodes, ua.uaerrors


def trusted(yard, name):
    files = client_certificate(yard.folder / name)
    keep(yard.access, yard.access.trusted, certificates.read_certificate(files[0]))
    return files


@pytest.fixture(scope="module")
def yard(tmp_path_factory):
    folder = tmp_path_factory.mktemp("yard")
    access = make_accounts(folder / "access")
    with running_yard(folder, "--access", access, "--allow-force", program=AS_IF_REMOTE) as yard:
        yard.access = AccessFolder(access)
        yard.certificate = trusted(yard, "hmi")
        yard.hmi = lambda *account: Hmi(yard.url, *account, certificate=yard.certificate)
        yield yard


@pytest.fixture
def accounts(yard):
    """Change the accounts for one test."""
    before, accounts = yard.access.accounts.read_bytes(), read_accounts(yard.access)

    def change(anonymous=Role.VIEWER, **roles):
        hashed, accounts.anonymous = accounts.by_name["viewer"].hash, anonymous
        accounts.by_name |= {name: Account(role, hashed) for name, role in roles.items()}
        accounts.by_name = {name: account for name, account in accounts.by_name.items() if account.role}
        write_accounts(yard.access, accounts)

    yield change
    yard.access.write(yard.access.accounts, before)


async def status_of(request):
    try:
        await request
    except ua.UaStatusCodeError as error:
        return error.code
    return CODES.Good


async def test_only_encrypted_endpoints_are_offered_with_the_certificate_of_the_first_start(yard):
    endpoints = await Hmi(yard.url).client.connect_and_get_server_endpoints()
    assert {endpoint.SecurityMode for endpoint in endpoints} == {ua.MessageSecurityMode.SignAndEncrypt}
    own = certificates.read_certificate(yard.access.certificate("opcua"))
    assert yard.running.wait_for("certificate made")["thumbprint"] == thumbprint(own)
    assert uris_of(own) == [endpoints[0].Server.ApplicationUri] == ["urn:stallverk-server:yard"]


async def test_a_client_without_encryption_gets_no_session(yard):
    with pytest.raises(ERRORS.BadSecurityPolicyRejected):
        await Hmi(yard.url, "operator").__aenter__()


async def test_a_certificate_must_be_trusted_in_date_and_the_clients_own(yard, monkeypatch):
    stranger = client_certificate(yard.folder / "stranger")
    with pytest.raises(ERRORS.BadCertificateUntrusted):
        await Hmi(yard.url, "operator", certificate=stranger).__aenter__()
    assert [path.read_bytes() for path in yard.access.rejected.iterdir()] == [stranger[0].read_bytes()]
    with pytest.raises((ua.UaError, ConnectionError)):
        await Hmi(yard.url, "operator", certificate=(yard.certificate[0], stranger[1])).__aenter__()
    (misnamed := yard.hmi()).client.application_uri = "urn:test:other"
    with pytest.raises(ERRORS.BadCertificateUriInvalid):
        await misnamed.__aenter__()
    monkeypatch.setitem(certificates._LIFE, "opcua", timedelta(hours=1))
    with pytest.raises(ERRORS.BadCertificateTimeInvalid):
        await Hmi(yard.url, certificate=trusted(yard, "expired")).__aenter__()


@pytest.mark.parametrize(("user", "password"), [("operator", "wrong"), ("admin", "admin"), ("viewer", "")])
async def test_a_wrong_password_gets_no_session(yard, user, password):
    with pytest.raises(ERRORS.BadUserAccessDenied):
        await yard.hmi(user, password).__aenter__()


@pytest.mark.parametrize("user", [None, "viewer", "operator", "maintainer"])
async def test_roles_hold_for_writes_methods_alarms_and_node_management(yard, user):
    operating = CODES.Good if user in ("operator", "maintainer") else CODES.BadUserAccessDenied
    forcing = CODES.Good if user == "maintainer" else CODES.BadUserAccessDenied
    async with yard.hmi(user) as hmi, yard.hmi("maintainer") as fitter:
        for path in ("Buttons/A.resume", "Switches/Road.raise_permit", "Signals/A/StopCommand"):
            assert await hmi.write(path, True, False) == [operating] * 2
        assert await hmi.read("Signals/A/Blocked") == [operating == CODES.Good]
        for call in (["Signals/A/Resume"], ["Station/Press", "A.resume"], ["Station/AcknowledgeAll"]):
            assert await status_of(hmi.call(*call)) == operating
        assert await hmi.write("Inputs/2.clear/Force", 0) == [forcing]
        assert await status_of(hmi.call("Station/Unforce", "2.clear")) == forcing
        level = await hmi["Signals/A/StopCommand"].get_user_access_level()
        assert (ua.AccessLevel.CurrentWrite in level) == (operating == CODES.Good)
        may_call = await hmi["Station/Force"].read_attribute(ua.AttributeIds.UserExecutable)
        assert may_call.Value.Value == (forcing == CODES.Good)

        events = await hmi.events()
        await fitter.call("Station/Force", "2.clear", True)
        await fitter.call("Station/Unforce", "2.clear")
        await hmi.refresh(hmi.subscription.subscription_id)
        assert (
            await status_of(hmi.acknowledge(await event_with(events, ConditionName="force/2.clear")))
            == operating
        )

        for request in (
            hmi["Signals"].add_object(hmi.namespace, "extra"),
            hmi.client.delete_nodes([hmi["Signals/A"]]),
            hmi["Signals/A"].add_reference(hmi["Signals/W"], ua.ObjectIds.Organizes),
            hmi["Signals"].delete_reference(hmi["Signals/A"], ua.ObjectIds.Organizes),
        ):
            assert await status_of(request) == CODES.BadServiceUnsupported
    if operating == CODES.Good:
        await eventually(lambda: any(c["by"].startswith(f"{user} (") for c in yard.running.logged("command")))


async def test_a_session_follows_its_account(yard, accounts):
    accounts(eva=Role.OPERATOR)
    async with yard.hmi("eva") as hmi:
        assert (await hmi.call("Signals/A/Resume"))[0] == ACCEPTED
        accounts(eva=Role.VIEWER)
        assert await status_of(hmi.call("Signals/A/Resume")) == CODES.BadUserAccessDenied
        assert await hmi.read("Signals/A/Blocked") == [False]
        accounts(eva=None, anonymous=None)
        assert await status_of(hmi.read("Signals/A/Blocked")) == CODES.BadUserAccessDenied
    with pytest.raises(ERRORS.BadIdentityTokenRejected):
        await yard.hmi().__aenter__()


async def test_anonymous_is_advertised_only_while_it_is_let_in(yard, accounts):
    for role, offered in ((None, {"UserName"}), (Role.VIEWER, {"UserName", "Anonymous"})):
        accounts(anonymous=role)
        endpoints = await Hmi(yard.url).client.connect_and_get_server_endpoints()
        assert {way.TokenType.name for one in endpoints for way in one.UserIdentityTokens} == offered


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [("ClientNonce", bytes(31), "BadNonceInvalid"), ("ClientCertificate", b"0", "BadSecurityChecksFailed")],
)
async def test_a_session_needs_a_nonce_and_the_certificate_of_its_channel(yard, name, value, error):
    hmi = yard.hmi()
    create = hmi.client.uaclient.create_session
    hmi.client.uaclient.create_session = lambda wanted: create(replace(wanted, **{name: value}))
    with pytest.raises(getattr(ERRORS, error)):
        await hmi.__aenter__()


async def test_a_session_ends_with_the_trust_in_its_certificate(yard):
    files = trusted(yard, "leaving")
    async with Hmi(yard.url, certificate=files) as hmi:
        mark = thumbprint(certificates.read_certificate(files[0]))
        (yard.access.trusted / f"{mark}.der").unlink()
        assert await status_of(hmi.read("Signals/A/Blocked")) == CODES.BadUserAccessDenied


async def test_a_subscription_is_out_of_other_accounts_reach(yard):
    async with yard.hmi("operator") as owner, yard.hmi("viewer") as other:
        events = await owner.events()
        number, services = owner.subscription.subscription_id, other.client.uaclient
        (moved,) = await services.transfer_subscriptions(ua.TransferSubscriptionsParameters([number], True))
        assert moved.StatusCode.value == CODES.BadUserAccessDenied
        for codes in (
            await services.set_publishing_mode(ua.SetPublishingModeParameters(False, [number])),
            await services.delete_subscriptions([number]),
        ):
            assert [code.value for code in codes] == [CODES.BadSubscriptionIdInvalid]
        dropping = services.delete_monitored_items(ua.DeleteMonitoredItemsParameters(number, [112]))
        assert await status_of(dropping) == CODES.BadSubscriptionIdInvalid
        assert await status_of(other.refresh(number)) == CODES.BadUserAccessDenied
        await owner.call("Signals/A/Resume")
        await event_with(events, Kind="command")


@pytest.mark.parametrize(
    "data", [b"GET / HTTP/1.1\r\nHost: x\r\n\r\n", b"MSGF\xff\xff\xff\x7f", b"HELF\x0c\0\0\0"]
)
async def test_what_is_not_opc_ua_is_hung_up_on(yard, data):
    reader, writer = await asyncio.open_connection("127.0.0.1", yard.port)
    writer.write(data + bytes(70_000 if b"HEL" not in data else 4))
    async with asyncio.timeout(25):
        await asyncio.gather(reader.read(), return_exceptions=True)
    writer.close()
    async with yard.hmi() as hmi:
        await hmi.shows("Runtime/State", "running")
    assert not any("Traceback" in line for line in yard.running.lines)


async def test_a_subscription_moves_to_a_new_session_of_the_same_account(yard):
    async with yard.hmi("viewer") as first, yard.hmi("viewer") as second:
        count = ua.ReadValueId(first["Runtime/ScanPeriod"].nodeid, ua.AttributeIds.Value)
        item = ua.MonitoredItemCreateRequest(count, ua.MonitoringMode.Reporting)
        made = await first.client.uaclient.create_subscription(ua.CreateSubscriptionParameters(1e-9), print)
        number, services, results = made.SubscriptionId, second.client.uaclient, []
        assert made.RevisedPublishingInterval == 10
        await first.client.uaclient.create_monitored_items(
            ua.CreateMonitoredItemsParameters(number, ItemsToCreate=[item])
        )
        (moved,) = await services.transfer_subscriptions(ua.TransferSubscriptionsParameters([number], True))
        assert moved.StatusCode.is_good()
        revised = await services.update_subscription(ua.ModifySubscriptionParameters(number, 25))
        assert revised.RevisedPublishingInterval == 25
        while not results:
            results = (await services.publish([])).Parameters.NotificationMessage.NotificationData
        assert results[0].MonitoredItems[-1].Value.Value.Value == 10
