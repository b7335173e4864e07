"""The edge lists that NetworkX writes by default: two nodes, then a dictionary of attributes."""

import ast
import re

from ...errors import FormatError
from ..extract import Extract
from ..options import Options
from ..tables.delimited import lines
from .graph_file import GraphFile, to_extract

LINE = re.compile(r"""([^\s,{"]+)[ \t,]+([^\s,{]+)[ \t,]+(\{(?:'.{0,10000})?\})[ \t]*$""", re.MULTILINE)


def read(text: str, options: Options) -> Extract:
    file = GraphFile("NetworkX edge list", directed=None)
    for count, line in enumerate(map(str.strip, lines(text)), 1):
        if not line or line.startswith("#"):
            continue
        match, attributes = LINE.match(line), None
        try:
            attributes = match and ast.literal_eval(re.sub(r"np\.\w+(?=\()", "", match[3]))
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            match = None
        if not match or not isinstance(attributes, dict):
            raise FormatError(f"line {count} is not two nodes and their attributes, as in: a b {{'weight': 1.5}}")
        file.add_edge(match[1], match[2], {str(name): value for name, value in attributes.items()}, f"line {count}")
    return to_extract(file, options)
