"""A PLC program as a PLCopen XML project (TC6 2.01) with one ladder diagram."""

from __future__ import annotations

from importlib.metadata import version
from xml.etree.ElementTree import Element, indent, tostring

from .feeds import with_ladder_feeds
from .ladder import GRID, draw_ladder
from .program import (
    CONFIGURATION,
    INSTANCE,
    PROGRAM,
    RESOURCE,
    TASK,
    PlcProgram,
    PlcVariable,
    one_line,
    time_literal,
)
from .xml_parts import add, add_text

_NAMESPACES = {"xmlns": "http://www.plcopen.org/xml/tc6_0201", "xmlns:xhtml": "http://www.w3.org/1999/xhtml"}
_LISTS = {"VAR_INPUT": "inputVars", "VAR_OUTPUT": "outputVars", "VAR": "localVars"}
# The schema demands a time. A fixed one lets the same station give the same file.
_CREATED = "1970-01-01T00:00:00"


def plcopen_xml(program: PlcProgram) -> str:
    program = with_ladder_feeds(program)
    project = Element("project", _NAMESPACES)
    _add_headers(project, program)
    types = add(project, "types")
    add(types, "dataTypes")
    pou = add(add(types, "pous"), "pou", name=PROGRAM, pouType="program")
    interface = add(pou, "interface")
    for block in program.blocks():
        _add_variables(interface, block)
    draw_ladder(add(add(pou, "body"), "LD"), program.rungs)

    configurations = add(add(project, "instances"), "configurations")
    resource = add(add(configurations, "configuration", name=CONFIGURATION), "resource", name=RESOURCE)
    task = add(resource, "task", name=TASK, priority=0, interval=time_literal(program.scan))
    add(task, "pouInstance", name=INSTANCE, typeName=PROGRAM)
    indent(project, " ")
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(project, encoding="unicode")}\n'


def _add_headers(project: Element, program: PlcProgram) -> None:
    mark, *rest = map(one_line, program.heading)
    add(
        project,
        "fileHeader",
        companyName="Stallverk",
        productName="Stallverk",
        productVersion=version("stallverk"),
        creationDateTime=_CREATED,
        contentDescription=mark,
    )
    header = add(project, "contentHeader", name=one_line(program.name))
    add(header, "Comment").text = "\n".join(rest)
    coordinates = add(header, "coordinateInfo")
    for language in ("fbd", "ld", "sfc"):
        add(add(coordinates, language), "scaling", x=GRID, y=GRID)


def _add_variables(interface: Element, block: list[PlcVariable]) -> None:
    variables = add(interface, _LISTS[block[0].section])
    if block[0].retained:
        variables.set("retain", "true")
    for variable in block:
        element = add(variables, "variable", name=variable.identifier)
        if variable.address:
            element.set("address", variable.address)
        if variable.type == "BOOL":
            add(add(element, "type"), "BOOL")
        else:
            add(add(element, "type"), "derived", name=variable.type)
        if variable.initial:
            add(add(element, "initialValue"), "simpleValue", value="TRUE")
        if variable.comment:
            add_text(element, "documentation", variable.comment)
