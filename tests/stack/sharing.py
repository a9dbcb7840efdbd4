"""One broker, database and deployment for a whole test run, whichever folder's tests ask first."""

from functools import cache, wraps


def _once(start):
    """Remembers a failure too, or every test would wait for it again."""

    @cache
    def outcome(config):
        try:
            return start(config)
        except Exception as error:
            return error

    @wraps(start)
    def started(config):
        if isinstance(found := outcome(config), Exception):
            raise found
        return found

    return started


@_once
def shared_servers(config):
    from tests.stack.servers import Servers

    servers = Servers()
    config.add_cleanup(servers.close)
    return servers.start()


@_once
def _started(config):
    from tests.stack.systems import Deployed

    deployed = Deployed(shared_servers(config))
    config.add_cleanup(deployed.close)
    return deployed.start()


def shared_deployment(config):
    """Whole again, whatever an earlier test left stopped."""
    deployed = _started(config)
    deployed.revive(*deployed.children)
    return deployed
