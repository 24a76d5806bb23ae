"""The routes for people."""

from functools import partial
from itertools import pairwise
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse
from markupsafe import Markup

from growctl.errors import UnknownName, check_choice, quoted
from growctl.results import diff_in_words
from growctl.store.named_queries import find_query, named_queries, read_parameters
from growctl.web import data, paging, questions
from growctl.web.parameters import PAGING, name_in, options, segment, texts
from growctl.web.rendering import page, part, render
from growctl.web.service import Service

_MOST_ROLES = 200  # in a node's table

routes = APIRouter()


@routes.get("/")
async def networks(request: Request) -> Response:
    return page("networks.html", networks=await request.app.state.service.overview())


@routes.get("/networks/{network}")
async def network(request: Request, network: str) -> Response:
    """The page fetches itself again to stay current, and the report when that is another."""
    service: Service = request.app.state.service
    name, by = name_in(network), texts(request, ["by"]).get("by")
    revision = await service.revision(name)
    status, health = await service.status(name, revision), await service.health(name)
    report = await service.report(name, revision, by)
    events = service.latest_events(name, revision, health["writer"])
    values = {"counts": status, "health": health, "report": report, "events": events, "revision": revision}
    return page("network.html", name=name, by=by, **values)


@routes.get("/networks/{network}/report")
async def report(request: Request, network: str) -> Response:
    service: Service = request.app.state.service
    name = name_in(network)
    made = await service.report(name, await service.revision(name), texts(request, ["by"]).get("by"))
    if made is None or made.error:
        return Response(status_code=204)
    return Response(made.value.value.json, media_type="application/json")


@routes.get("/networks/{network}/nodes")
async def to_node(request: Request, network: str) -> Response:
    """A form cannot put what was typed into a path."""
    node, path = texts(request, ["node"]).get("node"), f"/networks/{segment(name_in(network))}"
    return RedirectResponse(f"{path}/nodes/{segment(node)}" if node else path)


@routes.get("/networks/{network}/nodes/{node}")
async def node(request: Request, network: str, node: str) -> Response:
    service: Service = request.app.state.service
    name, _ = name_in(network), texts(request, PAGING)
    revision = await service.revision(name)
    _keep_form(request, name, "node_form", name, name_in(node))
    question = partial(questions.story, name=name, node=name_in(node), timeout=service.timeout)
    answer, mark = await paging.answered(request, question, revision)
    story: questions.Story = answer.value
    links = paging.page_of(request, story.links, mark, paging.FOR_PEOPLE)
    roles: list[dict[str, Any]] = [*story.told.roles[-_MOST_ROLES:], {"step": story.steps + 1}]
    spells = [role | {"steps": following["step"] - role["step"]} for role, following in pairwise(roles)]
    return page("node.html", name=name, told=story.told, spells=spells, links=links, warnings=answer.warnings)


@routes.get("/networks/{network}/diff")
async def diff(request: Request, network: str) -> Response:
    service: Service = request.app.state.service
    name = name_in(network)
    status = await service.status(name, await service.revision(name))
    others = [other for other in await service.revisions() if other != name]
    typed = {field.replace("-", "_"): text for field, text in request.query_params.items()}
    form = _keep_form(request, name, "diff_form", status, typed, others)
    if not any(typed.values()):
        return page("diff.html", name=name, form=form, rows=None)
    given = options(request, "diff", PAGING)
    given.pop("summary", None)  # the page always begins with it
    answer, mark = await data.answer_to(request, name, "diff", given)
    rows, summary = paging.page_of(request, answer.value, mark, paging.FOR_PEOPLE), answer.value.attrs["summary"]
    values = {"form": form, "rows": rows, "summary": diff_in_words(summary), "warnings": answer.warnings}
    return page(
        "diff.html", name=name, before=given.get("compare"), json=f"/api{paging.address_with(request)}", **values
    )


@routes.get("/queries")
async def queries(request: Request) -> Response:
    given, names = texts(request, ["network"]), list(await request.app.state.service.revisions())
    name = given["network"] if given.get("network") in names else None
    return page("queries.html", name=name, queries=named_queries().values(), networks=names, given=given)


@routes.get("/queries/{query}")
async def query(request: Request, query: str) -> Response:
    service: Service = request.app.state.service
    if (named := find_query(name_in(query))) is None:
        raise UnknownName(f"there is no query {quoted(name_in(query))}. The server runs only those at /queries.")
    names = [parameter.name for parameter in named.parameters]
    given = texts(request, [*names, "format", *PAGING])
    known = await service.revisions()
    network = given["network"] if given.get("network") in known else None
    form = _keep_form(request, network, "query_form", named, list(known), given)
    check_choice("format", format := given.get("format", "html"), ("html", "csv", "json"))
    parameters = read_parameters(named.name, {name: given[name] for name in names if name in given})
    revision = await service.revision(parameters["network"]) if "network" in parameters else tuple(known.items())
    question = partial(questions.named_query, name=named.name, parameters=parameters, timeout=service.timeout)
    answer, mark = await paging.answered(request, question, revision)
    if format != "html":
        return await (
            data.as_csv(answer.value, named.name) if format == "csv" else data.as_json_page(request, answer, mark)
        )
    rows = paging.page_of(request, answer.value, mark, paging.FOR_PEOPLE)
    files = {kind: paging.address_with(request, format=kind) for kind in ("csv", "json")}
    return page("query.html", query=named, name=network, form=form, rows=rows, files=files, warnings=answer.warnings)


def _keep_form(request: Request, network: str | None, macro: str, *arguments: object) -> Markup:
    """Return a form as it was filled in. If the request fails, its page has the form too, and leads to the network."""
    form = part(macro, *arguments)
    request.state.asked = network, form
    return form


@routes.get("/static/{file}")
async def static(request: Request, file: str) -> Response:
    if file == "vega.js":
        return Response(await request.app.state.service.libraries(), media_type="text/javascript")
    if file not in ("live.js", "live.css", "waiting.js"):
        raise UnknownName(f"there is no file {quoted(name_in(file))}.")
    return Response(render(file), media_type="text/css" if file.endswith(".css") else "text/javascript")
