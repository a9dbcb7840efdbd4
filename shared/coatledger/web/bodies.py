"""Reads a request's body within its limit, so that no JSON number becomes a float."""

import json
import re
from collections.abc import AsyncIterator
from typing import Any, NoReturn

from fastapi import HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import ValidationError
from starlette.datastructures import MutableHeaders

from coatledger.contracts.delivery import IN_LINES, MAX_DELIVERY_BYTES
from coatledger.contracts.problems import Problem, Refused, causes
from coatledger.contracts.telemetry import ReadingBatch
from coatledger.ledger.json_limits import TooManyValues, check_line, check_parsed, check_text

MAX_BODY_BYTES = 32 * 2**20
_ESCAPED_SURROGATE = re.compile(rb"\\u[dD][89a-fA-F]")


class _ExactRequest(Request):
    def __init__(self, request: Request, content: bytes, batches: list[ReadingBatch], is_delivery: bool) -> None:
        super().__init__(request.scope, request.receive)
        self._content, self._batches, self._is_delivery = content, batches, is_delivery

    async def body(self) -> bytes:
        return self._content

    async def json(self) -> Any:
        parsed = await run_in_threadpool(_parse_exactly, self._content, self._is_delivery)
        if self._batches:
            if not isinstance(parsed, dict) or parsed.get("readings"):
                raise HTTPException(400, "the first line must be the delivery, without its readings")
            parsed["readings"] = self._batches
        return parsed


async def with_body_read(request: Request, *, is_delivery: bool) -> Request:
    chunks = _chunks(request, MAX_DELIVERY_BYTES if is_delivery else MAX_BODY_BYTES)
    media_type = request.headers.get("content-type", "")
    if is_delivery and media_type.partition(";")[0].strip() == IN_LINES:
        MutableHeaders(scope=request.scope)["content-type"] = "application/json"  # FastAPI parses no other.
        return _ExactRequest(request, *await _delivery_in_lines(chunks), is_delivery)
    content = bytearray()
    async for chunk in chunks:
        content += chunk
    if content and "json" not in media_type:
        raise HTTPException(415, "send the body as JSON, with the header `Content-Type: application/json`")
    return _ExactRequest(request, bytes(content), [], is_delivery)


async def _chunks(request: Request, limit: int) -> AsyncIterator[bytes]:
    too_large = HTTPException(413, f"the body is larger than {limit // 2**20} MiB: send it in parts")
    declared, size = request.headers.get("content-length", ""), 0
    if declared.isdecimal() and int(declared) > limit:
        raise too_large
    async for chunk in request.stream():
        if (size := size + len(chunk)) > limit:
            raise too_large
        yield chunk


async def _delivery_in_lines(chunks: AsyncIterator[bytes]) -> tuple[bytes, list[ReadingBatch]]:
    """The first line as it came, and the others parsed as they arrive, so that readings are held only once."""
    lines, batches = _lines(chunks), list[ReadingBatch]()
    first = await anext(lines, b"")
    async for line in lines:
        number = len(batches) + 2
        try:
            check_line(line)
            batches.append(ReadingBatch.model_validate_json(line))
        except TooManyValues as error:
            raise HTTPException(413, f"line {number} {error}") from None
        except ValidationError as error:
            raise Refused(Problem.of(why, row=number, column=field) for field, why in causes(error)) from None
    return first, batches


async def _lines(chunks: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    line = bytearray()
    async for chunk in chunks:
        *ends, rest = chunk.split(b"\n")
        for end in ends:
            yield bytes(line) + end
            line.clear()
        line += rest
    if line:
        yield bytes(line)


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not a number")


def _parse_exactly(content: bytes, is_delivery: bool) -> Any:
    try:
        check_text(content)
        parsed = json.loads(
            content.decode("utf-8-sig"), parse_float=str, parse_int=str, parse_constant=_refuse_constant
        )
        check_parsed(parsed, is_delivery=is_delivery)
        if _ESCAPED_SURROGATE.search(content):
            json.dumps(parsed, ensure_ascii=False).encode()  # Half of a pair could be neither stored nor echoed.
    except TooManyValues as error:
        raise HTTPException(413, f"the body {error}") from None
    except RecursionError:
        raise HTTPException(400, "the body is nested too deeply") from None
    except ValueError as error:
        raise HTTPException(400, f"the body is not valid JSON in UTF-8: {error}") from None
    return parsed
