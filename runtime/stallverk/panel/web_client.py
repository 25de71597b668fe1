"""Ask a running browser panel a question, as `stallverk why` does."""

from __future__ import annotations

import asyncio
import ssl
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import aiohttp

from stallverk.documents import BadValue

_TIMEOUT = aiohttp.ClientTimeout(total=30)


def ask_why(
    address: str, question: Mapping[str, str], user: str, password: str, certificate: Path | None
) -> dict[str, Any]:
    """Raises `BadValue` with whatever kept the panel from answering."""
    try:
        trust = ssl.create_default_context(cafile=certificate)
    except OSError as error:
        raise BadValue(f"{certificate} is not a certificate that can be read: {error.strerror}") from None
    try:
        return asyncio.run(_ask(address.rstrip("/"), question, user, password, trust))
    except aiohttp.ClientConnectorCertificateError:
        raise BadValue(
            f"the certificate of {address} is not trusted", "give its web.crt with --certificate"
        ) from None
    except (aiohttp.ClientError, TimeoutError, ValueError) as error:
        if isinstance(error, BadValue):
            raise
        raise BadValue(f"no panel answers at {address}: {str(error) or 'it took too long'}") from None


async def _ask(
    address: str, question: Mapping[str, str], user: str, password: str, trust: ssl.SSLContext
) -> dict[str, Any]:
    # The jar is "unsafe" only in that it keeps the cookie of a host that is given by its number.
    jar = aiohttp.CookieJar(unsafe=True)
    async with aiohttp.ClientSession(cookie_jar=jar, timeout=_TIMEOUT, headers={"Origin": address}) as client:

        async def call(method: str, path: str, **arguments: Any) -> dict[str, Any]:
            url = f"{address}/api/{path}"
            async with client.request(method, url, ssl=trust, allow_redirects=False, **arguments) as response:
                body = await response.json()
            if not isinstance(body, dict):
                raise ValueError("that is not its answer")
            if response.status != 200:
                hint = "give an account with --user" if response.status == 401 and not user else ""
                raise BadValue(str(body.get("error", response.reason)), hint)
            return body

        if not user:
            return await call("GET", "why", params=question)
        await call("POST", "login", json={"name": user, "password": password})
        try:
            return await call("GET", "why", params=question)
        finally:
            await call("POST", "logout")
