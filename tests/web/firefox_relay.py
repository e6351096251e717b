"""Run the Firefox command that is given, and relay WebDriver BiDi between it and Playwright.

Playwright 1.66 follows a newer draft of that protocol than Firefox 153 to 157. The relay fills the
two gaps that the tests meet, and passes on all else unchanged.
"""

import asyncio
import json
import re
import sys

from websockets.asyncio.client import connect
from websockets.asyncio.server import serve

LISTENING = "WebDriver BiDi listening on "
PLAIN = {"max_size": None, "compression": None, "ping_interval": None}


def is_reset(command):
    """Tell the reset of a new page's colour scheme, for which Firefox has no command."""
    is_media = command["method"] == "emulation.setMediaFeaturesOverride"
    return is_media and not any(command["params"]["features"].values())


def with_download_id(message):
    """Give a download an identifier, without which Playwright ignores it."""
    if message.get("method", "").startswith("browsingContext.download"):
        message["params"].setdefault("download", message["params"]["url"])
    return message


async def pass_commands(playwright, firefox):
    async for text in playwright:
        if is_reset(command := json.loads(text)):
            answer = {"type": "success", "id": command["id"], "result": {}}
            await playwright.send(json.dumps(answer))
        else:
            await firefox.send(text)


async def pass_answers(firefox, playwright):
    async for text in firefox:
        await playwright.send(json.dumps(with_download_id(json.loads(text))))


async def main():
    async def relay(playwright):
        async with connect(f"{address}/session", proxy=None, **PLAIN) as firefox:
            await asyncio.gather(
                pass_commands(playwright, firefox), pass_answers(firefox, playwright)
            )

    process = await asyncio.create_subprocess_exec(*sys.argv[1:], stderr=asyncio.subprocess.PIPE)
    async with serve(relay, "127.0.0.1", 0, origins=[None], **PLAIN) as server:
        async for line in process.stderr:
            text = line.decode(errors="replace")
            if found := re.search(rf"{LISTENING}(\S+)", text):
                address, port = found[1], server.sockets[0].getsockname()[1]
                text = f"{LISTENING}ws://127.0.0.1:{port}\n"
            print(text, end="", file=sys.stderr, flush=True)
    return await process.wait()


if __name__ == "__main__":
    sys.exit(asyncio.run(main()))
