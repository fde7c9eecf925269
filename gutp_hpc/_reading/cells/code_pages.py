"""Which Windows code page a few names are in.

Letter statistics say little about a short list. So each page's reading must also be spelled in
the alphabet of some language that uses that page.
"""

import re
from contextlib import suppress

WESTERN = "cp1252"
_ALPHABETS = {
    WESTERN: "àâæçéèêëîïôœùûüÿ äöüßé áéíñóúüºª áàâãçéêíóôõúºª àèéìòù æøåé åäöé àçèéíïòóúü éèëïöü",
    "cp1250": "áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű ąćęłńóśźż ăâîşţ čćđšž",
    "cp1254": "çğıİöşüâîû",
    "cp1257": "āčēģīķļņšūž ąčęėįšųūž äöõüšž",
    "cp1258": "àáâăèéêíóôơùúưđ\u0300\u0301\u0303\u0309\u0323",
}
# Each page, under the name that the detector gives it.
_PAGES = {f"windows-{page}": f"cp{page}" for page in range(1250, 1258)}
_PAGES |= {"cp1258": "cp1258", "cp874": "cp874", "cp932": "cp932", "cp949": "cp949"}
_PAGES |= {"gb18030": "cp936", "big5": "cp950"}
# A reading with this share of the best one's score is worth naming.
CLOSE = 0.2


def foreign_words(data: bytes) -> list[bytes]:
    """The words near the start that are not plain ASCII."""
    return [word for word in re.split(rb'[\s,;"]+', data[: 2**20]) if not word.isascii()]


def ranked(data: bytes) -> list[str]:
    """The likeliest page, and then the close ones that would give other names."""
    import chardet

    words = dict.fromkeys(foreign_words(data))
    sample = b" ".join(list(words)[:2000]) or b" ".join(re.findall(rb"[\x80-\xff]+", data)[:2000])
    guesses = chardet.detect_all(sample, ignore_threshold=True, include_encodings=list(_PAGES))
    odds = {_PAGES.get(str(each["encoding"]).lower()): each["confidence"] for each in guesses}
    scores: dict[str, tuple[float, str]] = {}
    for page in dict.fromkeys((WESTERN, *_PAGES.values())):
        with suppress(UnicodeError):
            text = sample.decode(page)
            score = (
                (odds.get(page, 0.0) + 0.02)
                * _spelling(text, page)
                * (1.5 if page == WESTERN else 1)
            )
            best, first = scores.get(text, (0.0, page))
            scores[text] = max(score, best), first
    order = sorted(scores.values(), reverse=True)
    return [page for score, page in order[:3] if score >= CLOSE * order[0][0]]


def _spelling(text: str, page: str) -> float:
    """3 if all fits one language, 1 if each word fits some language, and little otherwise."""
    text = re.sub("[€£°\xa0–—’‘“”²³×]", " ", text)
    if page not in _ALPHABETS:
        foreign = re.sub(r"[\x00-\x7f]", "", text)
        mixed = re.search(r"[a-z][^\x00-\x7f]|[^\x00-\x7f][a-z]|[\uff61-\uff9f]", text)
        return 0.1 if mixed or not re.search(r"\w", foreign) else 3.0
    alphabets = [set(letters + letters.upper()) for letters in _ALPHABETS[page].split()]

    def fits(part: str) -> bool:
        return any({c for c in part if not c.isascii()} <= letters for letters in alphabets)

    if page == WESTERN and not fits(text):
        alphabets.append(set("áðéíóúýþæöÁÐÉÍÓÚÝÞÆÖ"))  # Icelandic, which Turkish is taken for
        return 1.0 if all(map(fits, text.split())) else 0.1
    return 3.0 if fits(text) else 1.0 if all(map(fits, text.split())) else 0.1
