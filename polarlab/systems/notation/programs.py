"""The functions and loops in which programs hold a system, rewritten as its equations.

Like the rules of `listings`, these work on text that has lost its comments. Nothing is run.
"""

from __future__ import annotations

import itertools
import re

from polarlab import limits
from polarlab.errors import InputError

_NAME = r"[^\W\d]\w{0,99}"
_NAMES = rf"{_NAME}(?:,[ ]?{_NAME}){{0,99}}"
_START = r"^[ \t]{0,99}"
_SIGNATURE = re.compile(
    rf"""{_START}(?: (?:def|function)[ ](?:(?P<result>{_NAME})[ ]?=[ ]?)?{_NAME}!?\((?P<named>{_NAMES})\):?
    | (?:{_NAME}[ ]?=[ ]?)?(?:@\((?P<anonymous>{_NAMES})\)|lambda[ ](?P<lambda>{_NAMES}):) )""",
    re.VERBOSE | re.MULTILINE,
)
_LIST = r"(?:(?:np\.|numpy\.)?array(?=\()|SVector|SA)?(?=[\[(])"
_FIRST_RATE = re.compile(rf"(?m){_START}(?P<rate>d(?P<vector>{_NAME}?)(?:_?dt)?)[(\[][01](?:, ?1)?[)\]] ?=")
_DISCRETE_METHOD = re.compile(r"(?mi)^@.{0,200}\bmeth(?:od)? ?= ?d.*")
_XPP_RATE = re.compile(rf"(?m){_START}(?:({_NAME})'|d({_NAME})/dt) ?=")
_XPP_STEP = re.compile(rf"(?m){_START}({_NAME})\(t ?\+ ?1\) ?=(.*)")
_PARI_LOOP = re.compile(r"\bfor\([a-z] ?= ?\d{1,9}, ?#?\w{1,99}, ?(?=\w{1,99}\[)")
_FUNCTION = re.compile(rf"(?m)^def ({_NAME}\({_NAMES}\)):\s{{1,99}}return (.*)")
# MATLAB continues a line with dots. Before words or another equation, they stand for terms that are left out.
_CONTINUATION = re.compile(r"(?m)\.\.\.[ \t]{0,99}\n(?=[ \t][^=\n]{1,2000}$)(?!.*[a-z]{2} [a-z]{2})")
_SWAP = re.compile(rf"(?m){_START}({_NAME}, ?{_NAMES}) ?= ?([^=\n;]{{1,2000}})$")


def as_equations(text: str, notices: list[str]) -> str:
    r"""The text with each of these forms as plain equations.

    >>> as_equations("f = @(t,y) [y(2); -y(1)]", [])
    "y_1' = y_2\ny_2' = -y_1"
    """
    text = _CONTINUATION.sub(" ", text)
    text = _with_xpp_steps(_without_pari_loop(text), notices)
    if (parted := _with_components(text)) != text:
        notices.append("polarlab reads the entries of the vector of rates as the derivatives of the state.")
    text = _FUNCTION.sub(lambda f: f"{f[1]} = ({f[2]})" if "," in f[1] else f"{f[1]} = {f[2]}", parted)
    return _SWAP.sub(_swap, text) if text.count("=") == 1 else text


def _swap(found: re.Match[str]) -> str:
    """Python's `x, y = y, x + y` is a map, if the names come back on the right."""
    is_map = "," in found[2] and set(re.findall(_NAME, found[1])) <= set(re.findall(_NAME, found[2]))
    return f"({found[1]}) -> ({found[2]})" if is_map else found[0]


def _without_pari_loop(text: str) -> str:
    if not _PARI_LOOP.search(text):
        return text
    text = re.sub(r"\b\w{1,99} ?= ?vector\(\w{1,99}\);|(?<=;) ?[A-Za-z]\w{0,99}(?= *(?:\\\\.*)?$)", "", text)
    return _PARI_LOOP.sub("(", text)


def _with_xpp_steps(text: str, notices: list[str]) -> str:
    """XPP writes a map as `x(t+1) = a*x`, or as a differential equation with the method `discrete`."""
    if _DISCRETE_METHOD.search(text) and _XPP_RATE.search(text):
        notices.append("the method is discrete, so each equation gives the next point, and not a derivative.")
        text = _XPP_RATE.sub(r"\1\2(t+1) =", _DISCRETE_METHOD.sub("", text))
    names = {found[1]: None for found in _XPP_STEP.finditer(text)}
    if not 0 < len(names) <= limits.DIMENSION or re.search(r"\(t(?: ?- ?\d+)?\)", text):
        return text
    bare = re.compile(rf"\b(?:{'|'.join(names)})\b(?!\(t)")
    return _XPP_STEP.sub(lambda found: f"{found[1]}(t+1) =" + bare.sub(r"\g<0>(t)", found[2]), text)


def _with_components(text: str) -> str:
    """The right side of a solver's function, whose state is a vector, with one equation for each entry."""
    signature, first = _SIGNATURE.search(text), _FIRST_RATE.search(text)
    groups = signature.groupdict() if signature else {}
    arguments = re.findall(
        _NAME, groups.get("named") or groups.get("anonymous") or groups.get("lambda") or ""
    )
    rate = first["rate"] if first else groups.get("result")
    others = [name for name in arguments if name not in ("t", rate)]
    if "t" in arguments and others:
        vector = others[0]
    elif first and _is_vector(first["vector"], text):
        vector = first["vector"]
    else:
        return text
    original = text
    # MATLAB puts an index in round brackets.
    vectors = "|".join(filter(None, [vector, rate, *others]))
    text = re.sub(rf"\b({vectors})\((\d{{1,3}})(?:, ?1)?\)", r"\1[\2]", text)
    places = [int(place) for place in re.findall(rf"\b(?:{vector}|{rate or vector})\[(\d{{1,3}})\]", text)]
    origin = int(0 not in places)
    unpacking = re.search(rf"(?m){_START}[(\[]?({_NAME}, ?{_NAMES})[)\]]? ?= ?{vector};?[ \t]*$", text)
    size = max(places, default=-1) + 1
    names = re.findall(_NAME, unpacking[1]) if unpacking else [f"{vector}_{k}" for k in range(origin, size)]
    if len(names) > limits.DIMENSION:
        raise InputError(f"The system has more than the limit of {limits.DIMENSION} variables.")
    text = text.replace(unpacking[0], "") if unpacking else text
    for place, name in enumerate(names, origin):
        text = re.sub(rf"\b{vector}\[{place}\]", name, text)
        if rate:
            # Julia's models give each rate a second name, as in du[1] = dx = ...
            text = re.sub(rf"\b{rate}\[{place}\](?: ?= ?d\w+(?= ?=[^=]))?", f"{name}'", text)
    if first:
        return re.sub(rf"(?m){_START}{rate} ?= ?(?:np\.)?zeros.*", "", text) if names else original
    if groups["named"]:
        result = rate or rf"d{vector}_?dt"
        found = re.search(rf"(?m){_START}(?:{result} ?= ?|return ){_LIST}", text)
    else:
        head = _SIGNATURE.search(text)
        found = head and re.compile(rf"(?m){re.escape(head[0])} ?{_LIST}").search(text)
    rows, end = _rows(text, found.end()) if found else ([], 0)
    # A list of names such as dxdt only hands over what the lines above have defined.
    if not found or len(rows) != len(names) or all(re.fullmatch(r"d\w+|\w+dot", row) for row in rows):
        return original
    equations = "\n".join(f"{name}' = {row}" for name, row in zip(names, rows, strict=True))
    return text[: found.start()] + equations + text[end:]


def _is_vector(name: str, text: str) -> bool:
    """Beside x(n) or x', the numbers in x(1) and dx(1) give initial values instead."""
    indices = re.findall(rf"\b{name}[(\[](.)", text)
    return bool(indices) and "".join(indices).isdigit() and "'" not in text


def _rows(text: str, start: int) -> tuple[list[str], int]:
    """The entries of the list that opens here, and its end. There are none unless it ends its statement."""
    depths = itertools.accumulate((sign in "([") - (sign in ")]") for sign in text[start:])
    end = next((place for place, depth in enumerate(depths, start + 1) if not depth), start)
    if not re.match(r"[ \t]*(?:[;\n]|\Z)", text[end:]):
        return [], end
    inner = text[start + 1 : end - 1]
    body = re.sub(r"(?s)\A\[(.*)\]\Z", r"\1", inner) if text.startswith("([", start) else inner
    rows = re.split("[;,]" if re.search("[;,]", body) else "\n", body)
    return [" ".join(row.split()) for row in rows if row.strip()], end
