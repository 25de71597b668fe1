"""The View services. There are no views but the whole address space."""

from __future__ import annotations

import asyncio
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.server.address_space import AddressSpace
from asyncua.ua.object_ids import ObjectIds as Ids
from asyncua.ua.status_codes import StatusCodes

from .address_space import family
from .limits import MOST_REFERENCES
from .paging import Continuations
from .values import status

_LONGEST_PATH = 100
_WHOLE_PATH: Any = 0xFFFF_FFFF
#: A reference's fields in the order of the bits of a result mask, as they are when not asked for.
_BLANK: dict[str, Any] = {
    "ReferenceTypeId": ua.NodeId(),
    "IsForward": False,
    "NodeClass": ua.NodeClass.Unspecified,
    "BrowseName": ua.QualifiedName(),
    "DisplayName": ua.LocalizedText(),
    "TypeDefinition": ua.NodeId(),
}


class _Rest(NamedTuple):
    references: list[ua.ReferenceDescription]
    most: int
    mask: int


class Browser:
    """One session's browsing. `room` is the size that a response may have."""

    def __init__(self, space: AddressSpace) -> None:
        self._space = space
        self._pages: Continuations[_Rest] = Continuations()

    async def browse(self, params: ua.BrowseParameters, room: int) -> list[ua.BrowseResult]:
        if not params.View.ViewId.is_null():
            raise ServiceError(StatusCodes.BadViewIdUnknown)
        most = min(params.RequestedMaxReferencesPerNode or MOST_REFERENCES, MOST_REFERENCES)
        self._pages.begin(room, len(params.NodesToBrowse))
        results = []
        for wanted in params.NodesToBrowse:
            if code := self._fault_of(wanted):
                results.append(ua.BrowseResult(status(code)))
                continue
            found = self._references(wanted.NodeId, wanted.BrowseDirection, wanted)
            classes = wanted.NodeClassMask
            chosen = [reference for reference in found if not classes or classes & reference.NodeClass]
            results.append(self._page(_Rest(chosen, most, wanted.ResultMask)))
            await asyncio.sleep(0)
        return results

    def _fault_of(self, wanted: ua.BrowseDescription) -> int:
        kind = wanted.ReferenceTypeId
        if wanted.NodeId not in self._space:
            return StatusCodes.BadNodeIdUnknown
        if wanted.BrowseDirection.name == "Invalid":
            return StatusCodes.BadBrowseDirectionInvalid
        if not (kind.is_null() or kind in family(self._space, ua.NodeId(ua.Int32(Ids.References)))):
            return StatusCodes.BadReferenceTypeIdInvalid
        return StatusCodes.Good

    def _references(
        self, node: ua.NodeId, way: ua.BrowseDirection, wanted: ua.BrowseDescription | ua.RelativePathElement
    ) -> Iterator[ua.ReferenceDescription]:
        kind = wanted.ReferenceTypeId
        kinds = family(self._space, kind) if wanted.IncludeSubtypes else {kind}
        is_any_kind, is_any_way = kind.is_null(), way == ua.BrowseDirection.Both
        return (
            reference
            for reference in self._space[node].references
            if (is_any_way or reference.IsForward == (way == ua.BrowseDirection.Forward))
            and (is_any_kind or reference.ReferenceTypeId in kinds)
        )

    def _page(self, rest: _Rest) -> ua.BrowseResult:
        blank = {name: value for bit, (name, value) in enumerate(_BLANK.items()) if not rest.mask >> bit & 1}
        page = self._pages.page(replace(r, **blank) if blank else r for r in rest.references[: rest.most])
        result = ua.BrowseResult(References=page)
        if more := rest.references[len(page) :]:
            try:
                result.ContinuationPoint = self._pages.keep(rest._replace(references=more))
            except ServiceError as error:
                return ua.BrowseResult(status(error.code))
        return result

    async def browse_next(self, params: ua.BrowseNextParameters, room: int) -> list[ua.BrowseResult]:
        self._pages.begin(room, len(params.ContinuationPoints))
        results = []
        for rest in list(map(self._pages.take, params.ContinuationPoints)):
            if rest is None:
                results.append(ua.BrowseResult(status(StatusCodes.BadContinuationPointInvalid)))
            else:
                results.append(ua.BrowseResult() if params.ReleaseContinuationPoints else self._page(rest))
                await asyncio.sleep(0)
        return results

    async def translate(self, params: Any) -> list[ua.BrowsePathResult]:
        return [await self._follow(path) for path in params.BrowsePaths]

    async def _follow(self, path: ua.BrowsePath) -> ua.BrowsePathResult:
        steps = path.RelativePath.Elements
        for is_wrong, code in (
            (not steps, StatusCodes.BadNothingToDo),
            (path.StartingNode not in self._space, StatusCodes.BadNodeIdUnknown),
            (not all(step.TargetName.Name for step in steps), StatusCodes.BadBrowseNameInvalid),
            (len(steps) > _LONGEST_PATH, StatusCodes.BadQueryTooComplex),
        ):
            if is_wrong:
                return ua.BrowsePathResult(status(code))
        nodes: dict[Any, None] = {path.StartingNode: None}
        for step in steps:
            way = ua.BrowseDirection.Inverse if step.IsInverse else ua.BrowseDirection.Forward
            found = (reference for node in nodes for reference in self._references(node, way, step))
            nodes = {r.NodeId: None for r in found if r.BrowseName == step.TargetName}
            await asyncio.sleep(0)
        targets = [ua.BrowsePathTarget(node, _WHOLE_PATH) for node in nodes]
        return ua.BrowsePathResult(status(StatusCodes.Good if nodes else StatusCodes.BadNoMatch), targets)
