"""XML as devices and editors save it: in any encoding, and not always well formed."""

import re
from collections.abc import Callable
from xml.etree.ElementTree import XML, Element, ParseError

from viewer.errors import SourceError
from viewer.text.decoding import decode_text

_DECLARATION = re.compile(r"<\?xml[^>]*\?>")
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.:-]{1,40})""")
_ROOT = re.compile(r"<[A-Za-z_][\w.:-]*([^>]*)")
_BARE_AMPERSAND = re.compile(
    r"(<!\[CDATA\[(?:.*?\]\]>|.*))|&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)", re.DOTALL
)
_CONTROL = re.compile("[\x01-\x08\x0b\x0c\x0e-\x1f]")


def xml_text(data: bytes, name: str, note: Callable[[str], object]) -> str:
    """The document without its XML declaration, so that it may be saved as UTF-8. `note` hears of a guess."""
    declared = _DECLARED_ENCODING.match(data)
    text = decode_text(data, name, note, declared[1].decode() if declared else None).lstrip()
    if "<!ENTITY" in text:
        raise SourceError(f"{name} declares XML entities, which its format has no use for; export it again")
    declaration = _DECLARATION.match(text)
    return text[declaration.end() :].lstrip() if declaration else text


def parse_xml(text: str, name: str) -> Element:
    """The root of an `xml_text`."""
    import defusedxml.ElementTree

    # Only a document type can declare entities, and the standard parser is several times as fast.
    fromstring = defusedxml.ElementTree.fromstring if "<!DOCTYPE" in text else XML
    try:
        try:
            root: Element = fromstring(text)
        except ParseError:
            root = fromstring(well_formed(text))
    except (ParseError, ValueError) as error:
        raise SourceError(f"{name} is not valid XML: {error}; export it again") from None
    return root


def well_formed(text: str) -> str:
    """With the slips mended that writers often make: a bare &, a control character, a prefix that is never declared."""
    text = _BARE_AMPERSAND.sub(lambda match: match[1] or "&amp;", _CONTROL.sub(" ", text))
    if not (root := _ROOT.search(re.sub(r"(?s)<!--.*?-->", lambda comment: " " * len(comment[0]), text[:65536]))):
        return text
    used = set(re.findall(r"<([A-Za-z_][\w.-]*):|\s([A-Za-z_][\w.-]*):[\w.-]+=", text))
    missing = {tag or key for tag, key in used} - {"xml", "xmlns", *re.findall(r"xmlns:([\w.-]+)", root[1])}
    declarations = "".join(f' xmlns:{prefix}="urn:{prefix}"' for prefix in sorted(missing))
    return text[: root.start(1)] + declarations + text[root.start(1) :]


def local_name(element: Element) -> str:
    """Its tag without the namespace."""
    return element.tag.rpartition("}")[2]
