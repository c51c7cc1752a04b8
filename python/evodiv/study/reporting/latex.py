"""Text and numbers for LaTeX."""

import unicodedata

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi {}o pi rho "
    "varsigma sigma tau upsilon varphi chi psi omega"
)
_CAPITALS = ("Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega")
_MATHEMATICS = (
    {chr(0x3B1 + place): name for place, name in enumerate(_GREEK.split()) if name.isalpha()}
    | {unicodedata.lookup(f"GREEK CAPITAL LETTER {n.replace('mbd', 'md')}"): n for n in _CAPITALS}
    | {"\u00b5": "mu", "\u00b1": "pm", "\u00d7": "times", "\u2248": "approx", "\u221e": "infty"}
    | {"\u2264": "leq", "\u2265": "geq"}
)
_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*`"}  # no arguments, no ligatures
    | {character: f"$\\{name}$" for character, name in _MATHEMATICS.items()}
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
        "\u2212": "$-$",
    }
)
# What pdfLaTeX sets without further packages: these letters, and Latin ones with these accents.
_KNOWN = "\u00df\u00e6\u00c6\u00f8\u00d8\u0142\u0141\u2013\u2014\u2018\u2019\u201c\u201d"
_KNOWN_ACCENTS = "\u0300\u0301\u0302\u0303\u0306\u0307\u0308\u030a\u030b\u030c\u0327"


def latex_text(text: str) -> str:
    """Return `text` so that LaTeX prints it as it is."""
    composed = unicodedata.normalize("NFC", text)
    printable = "".join(character if character.isprintable() else " " for character in composed)
    return printable.translate(_ESCAPES).replace("--", "-{}-{}")


def latex_number(text: str) -> str:
    """Return a number that is already rounded as mathematics."""
    mantissa, _, exponent = text.partition("e")
    if exponent:
        return rf"${mantissa} \times 10^{{{int(exponent)}}}$"
    return "$" + text.replace("inf", r"\infty") + "$" if text else ""


def stand_ins(document: str) -> list[str]:
    """Return lines that make pdfLaTeX print the code of each character that it has no glyph for."""

    def is_known(character: str) -> bool:
        letter, *accents = list(unicodedata.normalize("NFD", character))
        latin = ord(character) < 0x180 and letter.isascii()
        return character in _KNOWN or (latin and set(accents) <= set(_KNOWN_ACCENTS))

    codes = [
        f"{ord(character):04X}" for character in sorted(set(document)) if not is_known(character)
    ]
    lines = [rf"\DeclareUnicodeCharacter{{{code}}}{{{{[U+{code}]}}}}" for code in codes]
    return [r"\ifdefined\DeclareUnicodeCharacter", *lines, r"\fi"] if lines else []
