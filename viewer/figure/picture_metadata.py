"""Where each picture format keeps an attribution."""

from html import escape
from typing import Any

from PIL import ExifTags, Image, PngImagePlugin

_LONGEST = 4000  # characters; a JPEG has 64 kB for each kind of metadata
_XMP = (
    '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    '<rdf:Description rdf:about="" xmlns:dc="http://purl.org/dc/elements/1.1/">'
    '<dc:rights><rdf:Alt><rdf:li xml:lang="x-default">{}</rdf:li></rdf:Alt></dc:rights>'
    "</rdf:Description></rdf:RDF></x:xmpmeta>"
)


def credit_options(kind: str, credit: str) -> dict[str, Any]:
    """The keywords of Pillow's `save` that put the credit into a file of this format.

    EXIF and TIFF promise only ASCII. They get UTF-8, as is usual, and XMP repeats it for readers that are strict.
    """
    credit = credit[:_LONGEST]
    if not credit:
        return {}
    if kind == "PNG":
        chunks = PngImagePlugin.PngInfo()
        chunks.add_itxt("Copyright", credit)
        return {"pnginfo": chunks}
    xmp = _XMP.format(escape(credit)).encode()
    if kind == "TIFF":
        return {"tiffinfo": {ExifTags.Base.Copyright: credit.encode(), ExifTags.Base.XMLPacket: xmp}}
    exif = Image.Exif()
    exif[ExifTags.Base.Copyright] = credit.encode()
    return {"exif": exif.tobytes(), "xmp": xmp}
