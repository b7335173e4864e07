"""The routes."""

import asyncio
from collections.abc import Callable, Coroutine, Mapping
from typing import Annotated, Any, get_type_hints

from fastapi import FastAPI, Query, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, PlainTextResponse, Response
from fastapi.routing import APIRoute
from pydantic import ValidationError
from starlette.exceptions import HTTPException

from ... import __version__
from ...errors import SemibanditError
from ..json_api import JsonApi
from . import metrics, pages, schemas
from .owner import OwnerStatus
from .replies import refusal, refusal_for, reply
from .worker import Worker

_Owner = Callable[[], OwnerStatus] | None
# How many seconds a read waits for a learner that is stuck, alone and in a list of all learners.
_PATIENCE_FOR_ONE, _PATIENCE_FOR_EACH = 30.0, 2.0
_REFUSALS: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": schemas.Refusal, "description": "The request was refused, and changed nothing."},
    503: {"model": schemas.Refusal, "description": "The state cannot be used now, as on a full disk."},
}


class _Route(APIRoute):
    """Gives a POST the body that the guard has parsed. FastAPI's general way costs more than the learner does."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        model = get_type_hints(self.endpoint).get("body")
        if model is None:
            return super().get_route_handler()

        async def handle(request: Request) -> Response:
            if not isinstance(request.state.body, dict):
                return refusal(422, "the body must be a JSON object")
            return await self.endpoint(**request.path_params, body=model.model_validate(request.state.body))

        return handle


def create_app(
    workers: Mapping[str, Worker], traffic: metrics.Traffic, *, needs_token: bool, owner: _Owner = None
) -> FastAPI:
    # FastAPI's own pages load their scripts from the internet.
    app = FastAPI(
        title="semibandit",
        version=__version__,
        description="Every POST needs 'Content-Type: application/json', and is on disk before it is answered.",
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        responses=_REFUSALS,
        generate_unique_id_function=lambda route: route.name,
    )
    app.router.route_class = _Route

    def worker(name: str) -> Worker:
        if name not in workers:
            raise HTTPException(404, f"there is no learner called {name!r:.80}; GET /learners lists them")
        return workers[name]

    if not owner:
        _add_writing_routes(app, worker)
    _add_reading_routes(app, worker)
    _add_service_routes(app, workers, traffic, owner)
    for kind in (SemibanditError, ValidationError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _explain)
    if needs_token:
        document = app.openapi()
        document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        document["security"], document["paths"]["/health"]["get"]["security"] = [{"token": []}], []
    return app


def _add_writing_routes(app: FastAPI, worker: Callable[[str], Worker]) -> None:
    @app.post("/learners/{name}/ask", response_model=schemas.Decision)
    async def ask(name: str, body: schemas.Ask) -> Response:
        """Decide what to use next."""
        asked = body.unavailable, body.source, body.target, body.probes
        return reply(await worker(name).write(lambda api: api.ask(*asked)))

    @app.post("/learners/{name}/tell", response_model=schemas.Told)
    async def tell(name: str, body: schemas.Tell) -> Response:
        """Report values or failures for some or all of a decision's variables. It is safe to repeat."""
        return reply(await worker(name).write(lambda api: api.tell(body.id, body.values, body.failed)))

    @app.post("/learners/{name}/observe", response_model=schemas.Observed)
    async def observe(name: str, body: schemas.Observe) -> Response:
        """Report values or failures that answer no decision, such as probes. A repeat counts again."""
        return reply(await worker(name).write(lambda api: api.observe(body.values, body.failed)))

    @app.post("/learners/{name}/forget", response_model=schemas.Forgotten)
    async def forget(name: str, body: schemas.Forget) -> Response:
        """Forget the values and failures of some variables, as after a repair."""
        return reply(await worker(name).write(lambda api: api.forget(body.variables)))

    @app.post("/learners/{name}/migrate", response_model=schemas.Summary)
    async def migrate(name: str, body: schemas.Migrate) -> Response:
        """Change the policy or any of the settings, and keep what is known. What is left out stays as it is."""
        changes = body.model_dump(exclude_unset=True)
        return reply({"name": name, **await worker(name).write(lambda api: api.migrate(changes))})

    @app.post("/learners/{name}/links", response_model=schemas.ChangedLinks)
    async def links(name: str, body: schemas.Links) -> Response:
        """Add and remove links, and keep what is known of the others."""
        return reply({"name": name, **await worker(name).write(lambda api: api.change_links(body.add, body.remove))})


def _add_reading_routes(app: FastAPI, worker: Callable[[str], Worker]) -> None:
    @app.get("/learners/{name}/best", response_model=schemas.Best)
    async def best(
        name: str,
        unavailable: Annotated[list[str] | None, Query()] = None,
        source: str | None = None,
        target: str | None = None,
        long_run: bool = False,
    ) -> Response:
        """The best action, with no exploring and no decision. It takes the fields of ask, and ?long_run=true."""
        return await worker(name).read(
            lambda api: reply(api.best(unavailable or (), source, target, long_run=long_run)), _PATIENCE_FOR_ONE
        )

    @app.get("/learners/{name}/history", response_model=schemas.History)
    async def history(name: str, last: int | None = None) -> Response:
        """The decisions that are kept, oldest first. Add ?last=N for only the latest."""
        return await worker(name).read(lambda api: reply(api.history(last)), _PATIENCE_FOR_ONE)

    @app.get("/learners/{name}/status", response_model=schemas.Status)
    async def status(name: str) -> Response:
        """The settings and counts, the best action so far, and what is known of each variable."""
        return await worker(name).read(lambda api: reply({"name": name, **api.status()}), _PATIENCE_FOR_ONE)


def _add_service_routes(app: FastAPI, workers: Mapping[str, Worker], traffic: metrics.Traffic, owner: _Owner) -> None:
    async def from_each(call: Callable[[JsonApi], dict[str, Any]]) -> list[dict[str, Any]]:
        async def from_one(name: str) -> dict[str, Any]:
            try:
                return {"name": name, **await workers[name].read(call, _PATIENCE_FOR_EACH)}
            except SemibanditError as error:
                return {"name": name, "error": str(error)}

        return await asyncio.gather(*map(from_one, workers))

    @app.get("/learners", response_model=schemas.Learners)
    async def learners() -> Response:
        """Each learner's settings and counts."""
        return reply({"learners": await from_each(lambda api: api.learner.status())})

    @app.head("/health", include_in_schema=False)
    @app.get("/health", response_model=schemas.Health)
    async def health() -> Response:
        """Whether the service answers. It never needs the token."""
        return reply({"status": "ok"})

    @app.get("/metrics", response_class=PlainTextResponse, name="metrics")
    async def figures() -> Response:
        """Counts, values, failures and response times, for Prometheus."""
        statuses = await from_each(metrics.gather)
        text = metrics.exposition(statuses, traffic, owner().metrics if owner else ())
        return Response(text, media_type=metrics.CONTENT_TYPE)

    @app.get("/", include_in_schema=False)
    async def status_page() -> Response:
        return HTMLResponse(pages.status_page(await from_each(pages.gather), owner() if owner else None))

    @app.get("/docs", include_in_schema=False)
    async def reference_page() -> Response:
        return HTMLResponse(pages.reference_page(app.openapi()))


async def _explain(request: Request, error: Exception) -> Response:
    if isinstance(error, ValidationError | RequestValidationError):
        faults = [f"{'.'.join(map(str, x['loc'])) or 'the body':.80}: {x['msg']}" for x in error.errors()[:5]]
        return refusal(422, "; ".join(faults))
    if isinstance(error, HTTPException):
        unrouted = error.detail in ("Not Found", "Method Not Allowed")
        cause = f"there is no route {request.method} {request.scope['path']:.80}; /docs lists them"
        return refusal(error.status_code, cause if unrouted else error.detail, error.headers)
    return refusal_for(error)
