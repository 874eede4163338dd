"""Arithmetic written as text, such as "beta*S*I/N", turned into functions."""

import ast
from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from typing import Any

import numpy as np

FUNCTIONS: dict[str, Any] = {
    **{name: getattr(np, name) for name in ("exp", "log", "sqrt", "sin", "cos", "tanh", "abs")},
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
}
_ARITHMETIC = (ast.BinOp, ast.UnaryOp, ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.Mod)
_ALLOWED = (*_ARITHMETIC, ast.UAdd, ast.USub, ast.Name, ast.Load, ast.Constant, ast.Call)


def names_in(formula: str) -> tuple[str, ...]:
    """The variables of a formula, from left to right."""
    nodes = [node for node in ast.walk(_parse(formula)) if isinstance(node, ast.Name)]
    names = [node.id for node in sorted(nodes, key=lambda node: node.col_offset)]
    return tuple(dict.fromkeys(name for name in names if name not in (*FUNCTIONS, "pi")))


@lru_cache(maxsize=256)
def compile_formulas(formulas: tuple[str, ...], arguments: Sequence[str]) -> Callable[..., tuple]:
    """One function of `arguments`, numbers or arrays, that returns the value of every formula."""
    values = "".join(ast.unparse(_parse(formula)) + ", " for formula in formulas)
    scope = {"__builtins__": {}, "pi": np.pi, **FUNCTIONS}
    return eval(f"lambda {', '.join(arguments)}: ({values})", scope)  # _parse admits only sums.


def constant(name: str, formula: str) -> float:
    """The value of a formula with no variable, such as "1/24"."""
    if names_in(formula):
        raise ValueError(f"{name} must be a number such as 0.5 or 1/24, not {formula!r}")
    return evaluate(formula)


def evaluate(formula: str, t: float = 0.0) -> float:
    """The value on day `t` of a formula with no other variable."""
    try:
        with np.errstate(all="ignore"):
            return float(compile_formulas((formula,), ("t",))(float(t))[0])
    except (ArithmeticError, TypeError, NameError):
        raise ValueError(f"{formula!r} has no value; write a number such as 0.25 or 1/21") from None


def _parse(formula: str) -> ast.expr:
    problem = ValueError(
        f"cannot read {formula!r}: write a number with a decimal point, or a formula made "
        f"of names, + - * / ** % and {', '.join(FUNCTIONS)}"
    )
    if not isinstance(formula, str) or "#" in formula:
        raise problem
    try:
        tree = ast.parse(formula.strip().replace("^", "**").replace("·", "*"), mode="eval").body
        called = [node.func for node in ast.walk(tree) if isinstance(node, ast.Call)]
        for node in ast.walk(tree):
            is_function = isinstance(node, ast.Name) and node.id in FUNCTIONS
            if not isinstance(node, _ALLOWED) or is_function != (node in called):
                raise problem
            if isinstance(node, ast.Constant):
                if isinstance(node.value, bool) or not isinstance(node.value, int | float):
                    raise problem
                node.value = float(node.value)  # Whole-number powers could take for ever.
    except (SyntaxError, RecursionError, OverflowError, MemoryError):
        raise problem from None
    return tree
