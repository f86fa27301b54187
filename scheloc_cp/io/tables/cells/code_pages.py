"""Which legacy code page makes words of a file's bytes.

A list of places has too few letters beyond ASCII for charset-normalizer's statistics, so each reading is
judged by the spelling rules of its languages. That library only names candidates when none fits.
"""

import re
import unicodedata
from collections.abc import Iterable

# The accented letters of each language. A right reading keeps mostly to one of them.
_LATIN = {
    "cp1252": ("àâæçéèêëîïôœùûü", "áéíñóúü", "áâãàçéêíóôõú", "äöüßé", "åäöé", "æøåé", "àèéìòù"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("çğıİöşüâîû",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
}
_ALPHABETS = {
    "cp1251": "(?=.*[аеёиоуыэюяіїєъ]|.{,3}$)[а-яёіїєґўјљњћђџ]+",
    "cp1253": "[α-ωϊϋ]*[άέήίόύώΐ][α-ωϊϋ]*|[α-ω]{1,3}",
    "cp1255": "[א-ת]+",
    "cp1256": "[ء-ْپچژگک]+",
}
# The two-byte codes of each standard's punctuation and everyday characters.
_EVERYDAY = {
    "gb18030": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "cp950": rb"[\xa1\xa4-\xc6].",
}
_CHINESE_HEADERS = re.compile("名称|编号|需求|经度|纬度|仓库|概率|时间|距离|起点|情景")
_SIGNS = "‘’“”–—…°€£«»№·²³µ\xa0"
_INSIDE_A_WORD = re.compile(
    r"(?<=[A-Za-z])[^\0-\x7f]+(?=[A-Za-z])|(?<=[a-z])[^\0-\x7f](?![^\0-\x7f])"
    r"|(?<![^\0-\x7f])[^\0-\x7f](?=[a-z])"
)
_PLAUSIBLE = 0.6
_CLOSE = 0.1
_SURELY_KOREAN = 8  # so many Chinese characters would not all fall among the Hangul codes


def likely_code_pages(pieces: list[bytes]) -> list[str]:
    """The code pages that read these cells about equally well; only one, when the matter is clear."""
    sample = b"\n".join(pieces)
    readings: dict[str, str] = {}
    for name in (*_LATIN, *_ALPHABETS, *_EVERYDAY):
        try:
            text = sample.decode(name)[:20_000]
        except UnicodeDecodeError:
            continue
        if text not in readings.values():
            readings[name] = text
    if _CHINESE_HEADERS.search(readings.get("gb18030", "")):
        return ["gb18030"]
    scores = {name: _plausibility(text, name) for name, text in readings.items()}
    least = max(_PLAUSIBLE, max(scores.values(), default=0) - _CLOSE)
    likely = [name for name, score in scores.items() if score >= least]
    if "cp949" in likely and scores["cp949"] == 1 and _is_surely_korean(readings["cp949"]):
        return ["cp949"]
    if "gb18030" in likely and all(name in _EVERYDAY or scores[name] < scores["gb18030"] for name in likely):
        return ["gb18030"]
    if len(likely) > 1 and "cp950" in likely:  # real Big5 has codes that the others lack
        likely.remove("cp950")
    if likely[:1] == ["cp1252"] and all(
        name in _LATIN and scores[name] <= scores["cp1252"] for name in likely
    ):
        return ["cp1252"]
    return likely


def _is_surely_korean(text: str) -> bool:
    """Korean bytes also read as Chinese, which has a wider range of codes and no spaces between words."""
    return len(set(_beyond_ascii(text))) >= _SURELY_KOREAN or bool(re.search("[가-힣]{2} [가-힣]{2}", text))


def _plausibility(text: str, name: str) -> float:
    """The share of the characters beyond ASCII that stand where a writer would put them."""
    total = len(_beyond_ascii(text))
    if name in _EVERYDAY:
        text = _INSIDE_A_WORD.sub("", text)
        codes = (letter.encode(name, "replace") for letter in _beyond_ascii(text))
        return sum(bool(re.fullmatch(_EVERYDAY[name], code, re.DOTALL)) for code in codes) / max(total, 1)
    signs = len(re.findall(rf"(?<![^\0-\x7f])[{_SIGNS}]|[{_SIGNS}](?![^\0-\x7f])", text))
    words = [word for word in re.findall(rf"[^\0-@\[-`{{-\x7f{_SIGNS}]+", text) if _has_usual_case(word)]
    if name in _ALPHABETS:
        good = sum(
            len(word) for word in words if len(word) > 1 and re.fullmatch(_ALPHABETS[name], word.lower())
        )
        return (signs + good) / max(total, 1)
    letters = _beyond_ascii("".join(word for word in words if _is_latin_word(word)))
    letters = [letter if letter == "İ" else letter.lower() for letter in letters]
    in_any = sum(letter in "".join(_LATIN[name]) for letter in letters)
    in_one = max(sum(letter in language for letter in letters) for language in _LATIN[name])
    return (signs + (in_any + in_one) / 2 - _misplaced(words) / 2) / max(total, 1)


def _has_usual_case(word: str) -> bool:
    return word[1:] == word[1:].lower() or word == word.upper()


def _is_latin_word(word: str) -> bool:
    return len(word) == 1 or (len(_beyond_ascii(word)) < len(word) and not re.search(r"[^\0-\x7f]{4}", word))


def _misplaced(words: Iterable[str]) -> int:
    """Accented letters amid three vowels or three consonants, such as `Crčme` for `Crème`."""
    count = 0
    for word in words:
        vowels = [unicodedata.normalize("NFD", letter)[0].lower() in "aeiouyıæøœ" for letter in word]
        for index in range(1, len(word) - 1):
            count += not word[index].isascii() and len(set(vowels[index - 1 : index + 2])) == 1
    return count


def _beyond_ascii(text: str) -> list[str]:
    return [letter for letter in text if not letter.isascii()]


def other_code_pages(pieces: list[bytes]) -> list[str]:
    """Encodings to offer when none of the common ones makes words."""
    from charset_normalizer import from_bytes

    found = [match.encoding for match in from_bytes(b"\n".join(pieces)[:20_000])]
    return list(dict.fromkeys([*found[:2], "cp1252", "gbk"]))
