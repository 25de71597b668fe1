"""Structured Text, parsed by tree-sitter's grammar of the standard."""

import tree_sitter_iec61131_3_st as grammar
from tree_sitter import Language, Parser

from .machine import Source, nanoseconds

_SECTIONS = {"var_input": "input", "var_output": "output", "var_block": "local"}


def read_structured_text(text):
    tree = Parser(Language(grammar.language())).parse(text.encode())
    assert not tree.root_node.has_error
    source = Source()
    program, configuration = _children(tree.root_node, source)
    name, *parts = _children(program, source)
    for part in parts:
        if part.type in _SECTIONS:
            _declare(part, source)
        elif part.type == "assignment_statement":
            source.assign(_field(part, "left"), _value(part.child_by_field_name("right"), source))
        else:
            assert part.type == "invocation_statement"
            (call,) = part.named_children
            arguments = {
                _field(argument, "name"): argument.child_by_field_name("value")
                for argument in call.child_by_field_name("arguments").named_children
            }
            assert arguments.keys() == {"IN", "PT"}
            preset = nanoseconds(arguments["PT"].text.decode())
            source.call_timer(_field(call, "function"), _value(arguments["IN"], source), preset)
    resource = configuration.named_children[-1]
    task, instance = resource.named_children[-2:]
    assert (_field(instance, "task"), _field(instance, "program_type")) == (
        _field(task, "name"),
        name.text.decode(),
    )
    source.names = tuple(_field(node, "name") for node in (program, instance, resource, configuration))
    parameters = {_field(node, "name"): _field(node, "value") for node in task.named_children[1:]}
    source.interval = nanoseconds(parameters["INTERVAL"])
    return source


def _field(node, name):
    return (child := node.child_by_field_name(name)) and child.text.decode()


def _children(node, source):
    source.comments += [child.text.decode() for child in node.named_children if child.type == "comment"]
    return [child for child in node.named_children if child.type != "comment"]


def _declare(block, source):
    retained = False
    for node in _children(block, source):
        if node.type == "var_qualifier_list":
            retained = {"RETAIN": True}[node.text.decode()]
        else:
            initial = {None: False, "TRUE": True}[_field(node, "initial_value")]
            facts = _field(node, "type"), _SECTIONS[block.type], initial, retained, _field(node, "address")
            source.declare(_field(node, "names"), *facts)


def _value(node, source):
    operands = node.named_children
    operator = next((child.text.decode() for child in node.children if not child.is_named), None)
    match node.type:
        case "identifier":
            return source.read(node.text.decode())
        case "boolean_literal":
            return node.text.decode().title()
        case "parenthesized_expression":
            return _value(operands[0], source)
        case "member_access_expression" if _field(node, "member") == "Q":
            return source.timer_output(_field(node, "object"))
        case "unary_expression" if operator == "NOT":
            return f"(not {_value(operands[0], source)})"
        case "binary_expression" if operator in ("AND", "OR"):
            return f"({_value(operands[0], source)} {operator.lower()} {_value(operands[1], source)})"
    raise AssertionError(f"unexpected {node.type}: {node.text}")
