"""Parse an SQL expression into a tree of known operations.

No text of the user's reaches Polars as it was typed. Each operation has a template from this file,
so an expression cannot read a file or run code, as a subquery with `read_csv` would.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, NoReturn

from gpu_gsp.errors import BadValueError, unknown

MOST_OPERATIONS, DEEPEST = 200, 30

_TOKEN = re.compile(
    r"""\s*(?:(?P<number>(?:[0-9][0-9_]*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?![\w.]))
    |(?P<text>'(?:[^']|'')*')
    |(?P<quoted>"(?:[^"]|"")*"|`[^`]*`)
    |(?P<word>\w+(?:\.\w+)*)
    |(?P<sign><=|>=|<>|!=|==|\*\*|\|\||[-+*/%^<>=(),])
    |(?P<other>\S))""",
    re.VERBOSE,
)
_COMPARISONS = {"=": "=", "==": "=", "!=": "<>", "<>": "<>"} | {
    sign: sign for sign in ("<", "<=", ">", ">=")
}
_SUMS = {"+": "{} + {}", "-": "{} - {}", "||": "{} || {}"}
_PRODUCTS = {"*": "{} * {}", "/": "{} / {}", "%": "{} % {}"}
_POWER = "POW({}, {})"
_CONSTANTS = {"TRUE": True, "FALSE": False, "NULL": None}
_TYPES = {
    **dict.fromkeys(("INT", "INTEGER", "BIGINT"), "BIGINT"),
    **dict.fromkeys(("FLOAT", "DOUBLE", "REAL"), "DOUBLE"),
    **dict.fromkeys(("TEXT", "VARCHAR", "STRING"), "VARCHAR"),
    **{name: name for name in ("BOOLEAN", "DATE", "TIMESTAMP")},
}
_OF_TIME = "year quarter month week day doy isodow dow hour minute second epoch"
_OF_NUMBER = (
    "sqrt cbrt exp ln log2 log10 log1p floor ceil sign sin cos tan asin acos atan degrees radians"
)
_ADVICE = {
    "&": "Write AND.",
    "|": "Write OR.",
    "~": "Write NOT.",
    "!": "Write NOT.",
    ",": "Write a number without commas.",
    ":": "Write CAST(a AS INTEGER), and a time in single quotes.",
    "−": "Write a plain hyphen for a minus.",
    "'": "This quote is never closed.",
    '"': "This quote is never closed.",
}
_PYTHON_NAMES = {"log": "ln or log10", "min": "least", "max": "greatest", "len": "length"}

# The template of each function, for each number of arguments that it takes.
FUNCTIONS: dict[str, dict[int, str]] = {
    **{name: {1: f"{name}({{}})"} for name in (*_OF_NUMBER.split(), "abs")},
    **{name: {1: f"{name}({{}})"} for name in ("lower", "upper", "trim", "length")},
    **{name: {1: f"EXTRACT({name} FROM {{}})"} for name in _OF_TIME.split()},
    **{
        name: {2: f"{name}({{}}, {{}})"}
        for name in ("atan2", "nullif", "left", "right", "starts_with", "ends_with", "strftime")
    },
    **{
        name: {n: f"{name}({', '.join(['{}'] * n)})" for n in range(2, 21)}
        for name in ("least", "greatest", "coalesce")
    },
    **{name: {2: _POWER} for name in ("pow", "power")},
    "round": {1: "round({})", 2: "round({}, {})"},
    # Without a length, Polars 1.35 garbles the result if the start is a column.
    "substr": {2: f"substr({{}}, {{}}, {2**31 - 1})", 3: "substr({}, {}, {})"},
    "if": {3: "if({}, {}, {})"},
    "pi": {0: "pi()"},
}
# The templates whose operands must be numbers. Integers become floats, so that none overflows.
IN_FLOATS = {_POWER, "atan2({}, {})", *(f"{name}({{}})" for name in _OF_NUMBER.split())}

Span = tuple[int, int]


class Name(NamedTuple):
    """A column, by the table's own name."""

    span: Span
    name: Any


class Constant(NamedTuple):
    """A number, a text, True, False or None."""

    span: Span
    value: Any


class Operation(NamedTuple):
    """SQL with a `{}` for each operand."""

    span: Span
    template: str
    operands: tuple["Node", ...]


Node = Name | Constant | Operation


class Expression(NamedTuple):
    """A parsed expression. `body` is its text before AS, and `title` the name after, or `body`."""

    text: str
    root: Node
    body: str
    title: str

    def columns(self) -> Iterator[Name]:
        """Yield the columns that it names, from left to right."""
        waiting = [self.root]
        while waiting:
            if isinstance(node := waiting.pop(), Operation):
                waiting += reversed(node.operands)
            elif isinstance(node, Name):
                yield node

    @property
    def names(self) -> list[Any]:
        """The table's names of those columns, each once."""
        return [*dict.fromkeys(column.name for column in self.columns())]


class _Token(NamedTuple):
    kind: str
    text: str
    span: Span


def wrong(text: str, span: Span, reason: object) -> BadValueError:
    """Build the error for the part of an expression in `span`."""
    part = text[span[0] : span[1]]
    place = f"at character {span[0] + 1}, {part!r}" if part else "at its end"
    return BadValueError(f"The expression {text!r} is wrong {place}. {reason}")


def has_operator(text: str) -> bool:
    """Tell whether some text is more than words, and so may be meant as an expression."""
    return bool(
        re.search(r"""[-+*/%^<>=("`|]|\s(?i:is|in|between|i?like|as|and|or|when)\s""", text)
    )


def quoted(text: str, quote: str = '"') -> str:
    """Write a column's name as an expression has it, or with a single `quote` a text."""
    return quote + text.replace(quote, 2 * quote) + quote


def title_of(text: str) -> str:
    """Return the name after AS of a valid expression, or else its whole text."""
    return parse(text, str).title


def expand(text: str, derived: Iterable[str]) -> str:
    """Replace the names that some `derived` expressions have after AS by those expressions."""
    bodies = {
        it.title: it.body for it in (parse(own, str) for own in derived) if it.title != it.body
    }
    try:
        found = [column for column in parse(text, str).columns() if column.name in bodies]
    except BadValueError:  # That is said when it is used.
        return text
    for (start, stop), name in sorted({*found}, reverse=True):
        text = f"{text[:start]}({bodies[name]}){text[stop:]}"
    return text


def split_list(text: str) -> list[str]:
    """Split text at the commas that lie outside brackets and quotes."""
    parts, start, depth = [], 0, 0
    for token in _TOKEN.finditer(text):
        depth += (token["sign"] == "(") - (token["sign"] == ")")
        if token["sign"] == "," and depth <= 0:
            parts.append(text[start : token.start("sign")].strip())
            start = token.end()
    return [*parts, text[start:].strip()]


def parse(text: str, find: Callable[[str], Any]) -> Expression:
    """Parse an expression. `find` returns the table's name of a column, or raises an error."""
    return _Parser(text, find).whole()


class _Parser:
    """A recursive descent, with a method for each level of precedence."""

    def __init__(self, text: str, find: Callable[[str], Any]) -> None:
        self._text, self._find = text, find
        found = ((it, it.lastgroup or "") for it in _TOKEN.finditer(text))
        self._tokens = [_Token(kind, it[kind], it.span(kind)) for it, kind in found]
        self._tokens += [_Token("end", "", (len(text), len(text)))] * 2
        self._at = self._depth = self._operations = 0

    def whole(self) -> Expression:
        root = self._nested()
        title = body = self._text[: self._next.span[0]].strip()
        if self._take("AS"):
            if self._next.kind not in ("word", "quoted"):
                self._fail("A name must follow AS.")
            title = _unquoted(self._advance())
        if self._next.kind != "end":
            self._fail("An operator must come first. Put a name with spaces in double quotes.")
        return Expression(self._text, root, body, title)

    # Tokens

    @property
    def _next(self) -> _Token:
        return self._tokens[self._at]

    def _advance(self) -> _Token:
        self._at += 1
        return self._tokens[self._at - 1]

    def _take(self, *wanted: str) -> str | None:
        """Pass over the next token and return it, if it is one of some keywords or signs."""
        is_wanted = self._next.kind in ("word", "sign") and self._next.text.upper() in wanted
        return self._advance().text.upper() if is_wanted else None

    def _expect(self, *wanted: str) -> str:
        return self._take(*wanted) or self._fail(f"It needs {' or '.join(map(repr, wanted))} here.")

    def _fail(self, reason: object, token: _Token | None = None) -> NoReturn:
        token = token or self._next
        raise wrong(self._text, token.span, _ADVICE.get(token.text, reason)) from None

    def _operation(self, start: int, template: str, *operands: Node) -> Node:
        """Return an operation whose text runs from `start` to the last token."""
        self._operations += 1
        if self._operations > MOST_OPERATIONS:
            self._fail(f"It has more than {MOST_OPERATIONS} operations.")
        return Operation((start, self._tokens[self._at - 1].span[1]), template, operands)

    # From the loosest operator to the tightest

    def _nested(self, level: Callable[[], Node] | None = None) -> Node:
        self._depth += 1
        if self._depth > DEEPEST:
            self._fail(f"It is nested more than {DEEPEST} deep.")
        node = level() if level else self._chain({"OR": "{} OR {}"}, self._conjunction)
        self._depth -= 1
        return node

    def _chain(self, templates: dict[str, str], operand: Callable[[], Node]) -> Node:
        start, node = self._next.span[0], operand()
        while sign := self._take(*templates):
            node = self._operation(start, templates[sign], node, operand())
        return node

    def _conjunction(self) -> Node:
        return self._chain({"AND": "{} AND {}"}, self._negation)

    def _negation(self) -> Node:
        start = self._next.span[0]
        if self._take("NOT"):
            return self._operation(start, "NOT {}", self._nested(self._negation))
        node = self._comparison()
        if self._next.text in _COMPARISONS:
            self._fail("Join two comparisons with AND, or use BETWEEN.")
        return node

    def _comparison(self) -> Node:
        start, left = self._next.span[0], self._sum()
        if sign := self._take(*_COMPARISONS):
            return self._operation(start, f"{{}} {_COMPARISONS[sign]} {{}}", left, self._sum())
        if self._take("IS"):
            prefix, value = self._take("NOT") or "", self._expect(*_CONSTANTS)
            # For a missing value, Polars 1 gives null as the answer to IS TRUE and IS FALSE.
            return self._operation(start, f"{prefix} COALESCE({{}} IS {value}, FALSE)", left)
        tests, negation = ("BETWEEN", "IN", "LIKE", "ILIKE"), self._take("NOT")
        match self._expect(*tests) if negation else self._take(*tests):
            case None:
                return left
            case "BETWEEN":
                template, others = "BETWEEN {} AND {}", [self._sum()]
                self._expect("AND")
                others.append(self._sum())
            case "IN":
                others = self._arguments(may_be_empty=False)
                template = f"IN ({', '.join(['{}'] * len(others))})"
            case like:
                template, others = f"{like} {{}}", [self._sum()]
        return self._operation(start, f"{{}} {negation or ''} {template}", left, *others)

    def _sum(self) -> Node:
        return self._chain(_SUMS, lambda: self._chain(_PRODUCTS, self._signed))

    def _signed(self) -> Node:
        start = self._next.span[0]
        if sign := self._take("-", "+"):
            node = self._nested(self._signed)
            if sign == "-" and isinstance(node, Constant) and type(node.value) in (int, float):
                return Constant((start, node.span[1]), -node.value)
            return self._operation(start, "-{}", node) if sign == "-" else node
        node = self._operand()
        if self._take("^", "**"):
            return self._operation(start, _POWER, node, self._nested(self._signed))
        return node

    def _operand(self) -> Node:
        if self._take("("):
            node = self._nested()
            self._expect(")")
            return node
        token = self._next
        if token.kind not in ("number", "text", "quoted", "word"):
            self._fail("It needs a column or a value here.")
        self._advance()
        word = token.text.upper()
        if token.kind == "number":
            digits = token.text.replace("_", "")
            is_integer = digits.isdigit() and len(digits) < 20 and int(digits) < 2**63
            return Constant(token.span, int(digits) if is_integer else float(digits))
        if token.kind == "text":
            return Constant(token.span, _unquoted(token))
        if word == "CASE" and self._is_case():
            return self._case(token.span[0])
        if token.kind == "word" and self._next.text == "(":
            return self._call(token)
        if word in ("DATE", "TIMESTAMP", "INTERVAL") and self._next.kind == "text":
            return self._operand()  # Text takes the type of what it is compared with.
        if word in _CONSTANTS:
            return Constant(token.span, _CONSTANTS[word])
        return self._column(token)

    def _column(self, token: _Token) -> Node:
        if token.text.upper() == "SELECT" and self._next.text != ")":
            self._fail("It can only use the columns of this table, so it has no subquery.", token)
        try:
            return Name(token.span, self._find(_unquoted(token)))
        except BadValueError as error:
            before = self._tokens[max(self._at - 2, 0)].text.upper()
            is_value = token.kind == "quoted" or before in ("=", "==", "!=", "<>", "LIKE", "ILIKE")
            advice = " Text goes in single quotes." if is_value else ""
            self._fail("Write pi()." if token.text == "pi" else f"{error}{advice}", token)

    def _is_column(self, name: str) -> bool:
        try:
            self._find(name)
        except BadValueError:
            return False
        return True

    def _is_case(self) -> bool:
        """Tell whether CASE is the keyword, and not a column of that name."""
        if self._next.text.upper() == "WHEN":
            return True
        return self._tokens[self._at + 1].text.upper() == "WHEN" and self._next.kind != "sign"

    def _case(self, start: int) -> Node:
        subject = None if self._next.text.upper() == "WHEN" else self._operand()
        template, operands = "CASE", []
        while self._take("WHEN"):
            at, test = self._next.span[0], self._nested()
            operands.append(self._operation(at, "{} = {}", subject, test) if subject else test)
            self._expect("THEN")
            operands.append(self._nested())
            template += " WHEN {} THEN {}"
        if self._take("ELSE"):
            operands.append(self._nested())
            template += " ELSE {}"
        self._expect("END")
        return self._operation(start, f"{template} END", *operands)

    def _call(self, token: _Token) -> Node:
        name, start = token.text.lower(), token.span[0]
        if name in ("cast", "extract"):
            self._expect("(")
            if name == "cast":
                operand, _ = self._nested(), self._expect("AS")
                template = f"TRY_CAST({{}} AS {_TYPES[self._expect(*_TYPES)]})"
            else:
                template = FUNCTIONS[self._expect(*_OF_TIME.upper().split()).lower()][1]
                _, operand = self._expect("FROM"), self._nested()
            self._expect(")")
            return self._operation(start, template, operand)
        if name in _PYTHON_NAMES:
            self._fail(f"Write {_PYTHON_NAMES[name]}.", token)
        if name not in FUNCTIONS:
            whole = self._text[start : self._text.find(")", start) + 1]
            if whole and self._is_column(whole):
                self._fail(f"Put the column's name in double quotes: {quoted(whole)}.", token)
            self._fail(unknown("function", token.text, FUNCTIONS), token)
        arguments, templates = self._arguments(may_be_empty=True), FUNCTIONS[name]
        if len(arguments) not in templates:
            counts = " to ".join(map(str, dict.fromkeys((min(templates), max(templates)))))
            noun = "argument" if counts == "1" else "arguments"
            self._fail(f"It takes {counts} {noun}, not {len(arguments)}.", token)
        return self._operation(start, templates[len(arguments)], *arguments)

    def _arguments(self, may_be_empty: bool) -> list[Node]:
        self._expect("(")
        if may_be_empty and self._take(")"):
            return []
        found = [self._nested()]
        while self._expect(",", ")") == ",":
            found.append(self._nested())
        return found


def _unquoted(token: _Token) -> str:
    if token.kind == "word":
        return token.text
    quote = token.text[0]
    return token.text[1:-1].replace(2 * quote, quote)
