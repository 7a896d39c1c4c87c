"""What comes of an HTTP request. Importing this module loads no HTTP library."""

from dataclasses import dataclass, field

CHECK_CONNECTION = "check the address and the connection"


@dataclass(frozen=True, repr=False)  # its URL may hold a key
class Answer:
    """A server's last response to a request, after any redirects."""

    status: int
    body: bytes = b""
    headers: dict[str, str] = field(default_factory=dict)  # with names in lower case
    url: str = ""  # where it came from
    redirected_from: tuple[str, ...] = ()  # the URLs on the way there


class TransferError(Exception):
    """No whole answer came. The message is the cause, and holds no URL."""

    def __init__(self, cause: str, remedy: str = CHECK_CONNECTION) -> None:
        super().__init__(cause)
        self.remedy = remedy


class ProxyError(TransferError):
    """The proxy could not be reached, or would not pass the request on."""


class RefusedRedirectError(TransferError):
    """The server redirects to an address that must not be followed."""
