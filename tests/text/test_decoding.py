import pytest

from viewer.errors import SourceError
from viewer.text.decoding import decode_text

NAMES = {
    "cp932": ["山頂", "富士山 北岳", "三角点 山小屋"],
    "gb18030": ["山顶 水源 营地", "泰山 黄山 华山"],
    "cp949": ["서울 부산"],
    "cp950": ["山頂 水源 營地"],
    "cp1251": ["Эльбрус", "Київ Львів"],
    "cp1253": ["Κορυφή Πηγή", "ΚΟΡΥΦΗ ΟΛΥΜΠΟΣ ΘΕΣΣΑΛΟΝΙΚΗ ΠΕΛΟΠΟΝΝΗΣΟΣ"],
    "euc_jp": ["ひがし富士山 にし北岳 やまの三角点"],
    "cp1250": ["Łódź Kraków Śnieżka"],
    "cp1254": ["Ağrı Dağı Çeşme"],
    "cp1252": ["Größe", "Ærø Åre", "Città Forlì", "O’Brien’s", "12°"],
}


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *(("name;x\nZürich Höhe 12°;1\nCafé;2\n", e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
        ("название;x\nГора Эльбрус, западная вершина;1\nПеревал через хребет;2\n", "cp1251"),
        ("名前,x\n富士山の山頂,1\n北岳の登山口はこちらです,2\n", "cp932"),
    ],
)
def test_decoding(text, encoding):
    assert decode_text(text.encode(encoding), "a.csv") == text


def test_utf16_cut_short():
    with pytest.raises(SourceError, match=r"a\.csv is cut short"):
        decode_text("x,y\n".encode("utf-16")[:-1], "a.csv")


@pytest.mark.parametrize(("names", "page"), [(names, page) for page in NAMES for names in NAMES[page]])
def test_a_few_short_names_in_a_code_page(names, page):
    text = "name,x,y\n" + "".join(f"{name},502265,4097735\n" for name in names.split())
    assert decode_text(text.encode(page), "a.csv") == text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
@pytest.mark.parametrize("name", ["Cañada", "山頂", "Эльбрус"])
def test_one_stray_byte_spoils_no_other_name(name, encoding):
    assert decode_text(f"{name}\n".encode(encoding) + b"Caf\xe9", "a.csv") == f"{name}\nCafé"
