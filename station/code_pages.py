"""Which code page a text was saved in. Nothing in such a file says so, and so this is a guess.

chardet weighs the letters. Files here have very few, and left to itself it takes m³ for Polish and м3/ч for Hebrew. So
the signs of units are not shown to it, and words of the trade and the look of a misreading count before its verdict.
"""

import re
from collections.abc import Iterable
from contextlib import suppress

from station.phrases import quoted

# By Python's name: what users call it, and the weight of chardet's confidence in it.
CODE_PAGES = {
    "cp1252": ("Western European (Windows 1252)", 2.0),
    "cp1251": ("Cyrillic (Windows 1251)", 2.0),
    "cp1250": ("Central European (Windows 1250)", 1.5),
    "gb18030": ("Simplified Chinese (GBK)", 2.0),
    "cp932": ("Japanese (Shift JIS)", 2.0),
    "cp949": ("Korean (Windows 949)", 2.0),
    "big5hkscs": ("Traditional Chinese (Big5)", 2.0),
    "cp1254": ("Turkish (Windows 1254)", 1.5),
    "cp1253": ("Greek (Windows 1253)", 1.0),
    "cp866": ("Cyrillic (DOS 866)", 1.0),
    "cp1256": ("Arabic (Windows 1256)", 0.5),
    "cp1255": ("Hebrew (Windows 1255)", 0.5),
    "cp1257": ("Baltic (Windows 1257)", 0.5),
    "cp874": ("Thai (Windows 874)", 0.5),
}
_OF_UNITS = re.compile(
    rb"(?:(?<=\bm)|(?<=\b[cdm]m)|(?<=\b(?:ft|/s))|(?<=\dm))[\xb2\xb3](?![^\0-@])|(?<![^\0-\x7f])\xb0(?=[CF]\b|[\0-@])"
    rb"|(?<![^\0-@[])\xb5(?=[msS]\b)|(?<![^\0-\x7f])\xa0(?![^\0-\x7f])"
)
_TRADE_WORDS = re.compile(
    "時刻|時間|日時|日付|流量|圧力|水位|周波|電力|揚程|ポンプ|ﾎﾟﾝﾌﾟ|시간|시각|일시|날짜|유량|압력|수위|주파|전력|양정|펌프"
    "|时间|日期|压力|液位|频率|功率|扬程|水泵|泵站|温度|电流|壓力|頻率"
    r"|м3|л/с|кВт|[,(\[] ?м\b|(?i:врем|дата|расход|напор|насос)|\b[ВКП]НС\b"
)
_ALPHABET = "\u0370-\u0e7f"  # Greek to Thai
_MISREAD = re.compile(
    rf"[a-zA-Z][{_ALPHABET}]|[{_ALPHABET}][a-zA-Z]|[а-яά-ώa-zß-ÿ][А-ЯΆ-ΫÀ-Þ]"  # two scripts, or a capital, in a word
    r"|[À-ÖØ-öø-ž]{4}|(?<![^\W\d_])(?![àåéèÀÅÉÈØøíúôÆæ]\b)[À-ÖØ-öø-ž]+\b"  # accents and nothing else
    r"|[^\W\d_][³£§©®«±µ¹¼½¾][^\W\d_]|[£³][a-z¹]|\bÈ[a-z]|[a-z][ìù][a-z]"  # the Latin pages mixed up
    r"|[^\0-\x7f\w\xa0°·±×§€£©®№«»„“”‘’–—…•¿¡\u0e31-\u0e4e\u2100-\u21ff\u3000-\u33ff\uff00-\uff9f]"  # an unlikely sign
    r"|(?<![^\0-\x7f])[\u3400-\U0010ffff](?![^\0-\x7f]|\d)"  # an accent and the letter after it, taken as one
    r"|[\u0e03\u0e05\u0e26\u0e3a\u0e4d\u0e4e]"  # hardly used in Thai
)


def likeliest_page(data: bytes) -> str:
    """
    >>> likeliest_page("Flow (m³/h)".encode("cp1252")), likeliest_page("Przepływ".encode("cp1250"))
    ('cp1252', 'cp1250')
    """
    sample, confidence = _lettered_lines(data), {}
    if sample:
        import chardet

        found = chardet.detect_all(sample, ignore_threshold=True, include_encodings=CODE_PAGES, compat_names=False)
        confidence = {each["encoding"]: each["confidence"] for each in found}

    def rank(page: str) -> tuple[int, int, float]:
        text = sample.decode(page, "ignore")
        weight = CODE_PAGES[page][1] * confidence.get(page, 0.0)
        return -len(_TRADE_WORDS.findall(text)), len(_MISREAD.findall(text)), -weight

    for page in sorted(CODE_PAGES, key=rank):
        with suppress(UnicodeDecodeError):
            data.decode(page)
            return page
    return "latin-1"


def guess_warning(encoding: str, texts: Iterable[str]) -> list[str]:
    """A sentence, if any of the `texts` that were read has letters that hang on a guess."""
    lettered = (text for text in texts if not text.isascii() and re.search(r"[^\0-\x7f\xa0°²³µ]", text))
    if encoding.startswith("utf") or not (example := next(lettered, None)):
        return []
    name = CODE_PAGES[encoding][0] if encoding in CODE_PAGES else encoding
    return [
        f"The file is not UTF-8 and does not name its encoding. From its letters it is guessed to be {name}, which "
        f"gives {quoted(example)}. If that is wrong, save it as UTF-8."
    ]


def _lettered_lines(data: bytes) -> bytes:
    """The lines that hold more than ASCII and the signs of units, without those signs."""
    lines = dict.fromkeys(line[:2000] for line in data.splitlines() if not line.isascii())
    bare = (_OF_UNITS.sub(b"", line) for line in list(lines)[:2000])
    return b"\n".join(line for line in bare if not line.isascii())[:20_000]
