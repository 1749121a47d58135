"""A client without the certificate of a cluster. It prints the first way in which an address answers it."""

import asyncio
import ssl
import sys
from contextlib import suppress

from distributed import Security
from distributed.comm.core import CommClosedError, FatalCommClosedError
from distributed.core import rpc


async def knock(address):
    unchecked = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    unchecked.check_hostname, unchecked.verify_mode = False, ssl.CERT_NONE
    foreign = Security.temporary().get_connection_args("client")["ssl_context"]
    foreign.verify_mode = ssl.CERT_NONE
    for way, context in {"plain": None, "anonymous": unchecked, "foreign": foreign}.items():
        target = f"{'tls' if context else 'tcp'}://{address.partition('://')[2]}"
        with suppress(OSError, CommClosedError, FatalCommClosedError):
            async with rpc(target, connection_args={"ssl_context": context}, timeout=1) as server:
                await asyncio.wait_for(server.identity(), 5)
                return print(way)


async def main():
    await asyncio.gather(*map(knock, sys.argv[1:]))


asyncio.run(main())
