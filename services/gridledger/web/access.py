"""How the web role is reached: the names that it answers to, and the tokens that it is started with."""

import ipaddress
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from gridledger.core.errors import RefusedError
from gridledger.store import tokens
from gridledger.store.database import open_ledger


@dataclass(frozen=True)
class Access:
    token: str | None = field(default=None, repr=False)
    """GRIDLEDGER_TOKEN, which only reads."""
    hosts: frozenset[str] = frozenset()
    """The names that it answers to, beside loopback."""
    demo_token: str | None = field(default=None, repr=False)
    """An operator's token that lasts as long as the demo's process, and may be given in a link."""

    async def check_listening_on(self, address: str, database_url: str) -> None:
        if self.token or _is_loopback(address):
            return
        async with open_ledger(database_url) as connection:
            if not await tokens.any_created(connection):
                raise RefusedError(
                    f"Listening on {address or 'every address'} would show the ledger to other machines. "
                    "First run `gridledger token create`, or set an access token in GRIDLEDGER_TOKEN."
                )

    def answers_to(self, host_header: str, *, with_token: bool) -> bool:
        """A name that is not ours means that another site has pointed its own at this address."""
        try:
            name = "" if set(host_header) & set("@/?#") else urlsplit(f"//{host_header}").hostname or ""
        except ValueError:
            return False
        return _is_loopback(name) or name in self.hosts or bool(with_token and _address(name))


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _is_loopback(name: str) -> bool:
    return name == "localhost" or bool((address := _address(name)) and address.is_loopback)
