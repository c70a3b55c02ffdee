"""XML as maps have it: in any letter case, and with prefixes that are never declared. Entities are refused."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from .... import limits
from ....errors import InputError
from ... import text


def decoded(data: bytes, name: Path | str) -> str:
    """The text of a map, in the code page that it declares if it is XML."""
    declared = re.match(rb"\s*<\?xml[^>]{0,200}encoding=.(?!utf)([\w-]+)", data, re.IGNORECASE)
    return text.decode(data, name, declared[1].decode() if declared else None).lstrip()


def parse_xml(content: str) -> Element:
    """Tags and keys are in lower case, without their prefixes."""
    if content.count("<") - content.count("</") > limits.MAP_ELEMENTS:
        raise InputError(f"the XML has more elements than the limit of {limits.MAP_ELEMENTS:,}; export a smaller area")
    tree = TreeBuilder()

    def start(tag: str, attributes: dict[str, str]) -> None:
        tree.start(tag.rpartition(":")[2].casefold(), {key.casefold(): value for key, value in attributes.items()})

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = tree.end
    parser.CharacterDataHandler = tree.data
    parser.EntityDeclHandler = _refuse_entities
    try:
        parser.Parse(re.sub(r"^<\?xml[^>]*>", "", content, flags=re.IGNORECASE), True)
    except expat.ExpatError as error:
        raise InputError(f"broken XML: {error}; mend it there, or save the map again") from None
    return tree.close()


def _refuse_entities(*declaration: object) -> None:
    raise InputError("the XML declares entities, which no map needs; they are refused as unsafe")
