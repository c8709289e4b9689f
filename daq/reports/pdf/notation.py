"""A spreadsheet formula as a tree that report.typ sets as mathematics."""

import ast
from collections.abc import Callable
from typing import Any

Tree = str | list[Any]  # a leaf, or [operation, operand, ...]
_SIGNS: dict[type, str] = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Lt: "<", ast.Gt: ">"}


def notation(formula: str, leaf: Callable[[str], Tree]) -> Tree:
    """`leaf` gives the symbol or the number that stands for each `{key}`."""
    source = formula.replace("^", "**").replace("{", "").replace("}", "")
    return _tree(ast.parse(source, mode="eval").body, leaf)


def number(value: float, digits: int = 6) -> Tree:
    mantissa, _, exponent = f"{abs(value):.{digits}g}".partition("e")
    tree: Tree = mantissa
    if exponent:
        power = ["power", "10", str(int(exponent)).replace("-", "−")]
        tree = power if mantissa == "1" else ["*", mantissa, power]
    return ["negative", tree] if value < 0 else tree


def _tree(node: ast.expr, leaf: Callable[[str], Tree]) -> Tree:
    match node:
        case ast.Name(id=key):
            return leaf(key)
        case ast.Constant(value=int() | float() as value):
            return number(value, 10)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return ["negative", _bracketed(_tree(operand, leaf), "+", "-")]
        case ast.BinOp(left=left, op=operator, right=right):
            return _operation(_tree(left, leaf), operator, _tree(right, leaf))
        case ast.Compare(left=left, ops=[comparison], comparators=[right]):
            return [_SIGNS[type(comparison)], _tree(left, leaf), _tree(right, leaf)]
        case ast.Call(func=ast.Name(id="PI")):
            return "π"
        case ast.Call(func=ast.Name(id="SQRT"), args=[argument]):
            return ["root", _tree(argument, leaf)]
        case ast.Call(func=ast.Name(id=name), args=arguments):
            return ["call", name.lower(), *(_tree(argument, leaf) for argument in arguments)]
    raise ValueError(f"cannot typeset {ast.unparse(node)}")


def _operation(left: Tree, operator: ast.operator, right: Tree) -> Tree:
    match operator:
        case ast.Div():
            return ["over", left, right]
        case ast.Pow():
            return ["power", _bracketed(left, "+", "-", "*", "over", "negative", "power"), right]
        case ast.Mult():
            return ["*", _bracketed(left, "+", "-"), _bracketed(right, "+", "-", "negative")]
        case ast.Sub():
            return ["-", left, _bracketed(right, "+", "-", "negative")]
    return [_SIGNS[type(operator)], left, _bracketed(right, "negative")]


def _bracketed(tree: Tree, *looser: str) -> Tree:
    return ["brackets", tree] if isinstance(tree, list) and tree[0] in looser else tree
