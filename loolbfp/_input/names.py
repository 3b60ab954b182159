"""What a column's name says of its values."""

from collections.abc import Container

from .spelling import compiled, folded

_WORD = r"[A-Z]{2,}s(?![a-z])|[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|[0-9]+|#"
# The last word of a name for things, as in "Provider Id".
_ID_WORDS = (
    "#|category|cbsa|cd|class|ean|guid|identifier|isbn|naics|nbr|ndc|npi|nr|num|oid|phone|pk|plz"
    "|postal|sic|sku|ssn|status|(?:census)?tract|censusblock|type|upc|version|ward|zcta"
)
# Also the end of a longer word, as in OBJECTID.
_ID_ENDINGS = "code", "district", "fips", "id", "ids", "key", "number", "precinct", "zip"
# In these languages the word comes first, as in "código postal", or last, or ends a compound.
_FOREIGN_ID = (
    r"^(?:codigo|codice|codi|cod|clave|identifiant|identificador|kod|kode|код|номер)(?![^\W\d_])"
    r"|(?:(?<![^\W\d_])(?:codigo|codice|kod|kodu|kode|код)|schlussel|schluessel|nummer|kennung"
    "|编号|編號|编码|編碼|代码|代碼|番号|コード|코드|번호)$"
)
# Ordinary words that happen to have such an ending, as "valid" and "turkey" do.
_NOT_ID_ENDINGS = (
    "(?:aid|acid|valid|solid|liquid|fluid|humid|rapid|grid|hybrid|covid|lipid|void|[rinlp]oid|"
    "pyramid|plasmid|aphid|squid|orchid|rigid|morbid|turbid|monkey|turkey|hockey|jockey|whiskey|donkey|"
    "^gzip|(?:wave|total|avg|mean|max|min)number|"
    "(?:^|max|min|high|low|best|win|winning)(?:bid|mid|kid|arid))s?$"
)
_PLURAL = ".{2,}[^isu]s|people|children|men|women|population"
_OF_A_QUANTITY = "average|avg|count|max|mean|median|min|n|of|pct|per|sum|total|votes|yes"
_NAME_OF_AN_INDEX = (
    r"(?i)(.*[\W_])?(index|idx|no)\.?|(row|record|case)[\W_]?(names?|num(ber)?)?"
    r"|number|num|unnamed: \d+|__index_level_\d+__|"
)


def words_of(name: object) -> list[str]:
    """As pickup, Lat and 2 are of pickupLat_2."""
    return compiled(_WORD).findall(name) if isinstance(name, str) else []


def names_an_id(name: object) -> bool:
    """Whether whole numbers under it label things, whether or not they repeat."""
    given = words_of(name)
    words = [word.lower() for word in given if not word.isdigit() and word.lower() != "field"]
    if not words or any(map(compiled(_OF_A_QUANTITY).fullmatch, words)):
        return False
    if compiled(_FOREIGN_ID).search(_without_accents(" ".join(words))):
        return True
    last = words[-1]
    if words[-2:-1] in (["by"], ["in"]) and last != "id":  # as in sales_by_zip
        return False
    if last in ("no", "num", "number", "#") and len(words) == 1:
        return False
    if last == "#" and compiled(_PLURAL).fullmatch(words[-2]):  # as in "Deaths #"
        return False
    if last == "no":  # or nitric oxide, as in station_NO and SITE_NO2
        return not given[-1].isdigit() and (given[-1] != "NO" or str(name).isupper())
    has_an_id_ending = last.endswith(_ID_ENDINGS) and not compiled(_NOT_ID_ENDINGS).search(last)
    return words[0] == "id" or has_an_id_ending or compiled(_ID_WORDS).fullmatch(last) is not None


def _without_accents(text: str) -> str:
    return folded(text) if max(text) < "\u0370" else text  # only Latin letters


def may_name_a_count(name: object) -> bool:
    """As "comment_num" may, though "section_num" does not."""
    return compiled(r"(?i)num(ber)?$").search(str(name)) is not None


def has_a_share_beside_it(name: object, names: Container[object]) -> bool:
    """Return whether it names a count, as "Male #" does in a table that also has "Male %"."""
    return isinstance(name, str) and "#" in name and name.replace("#", "%") in names


def names_an_index(name: object) -> bool:
    """Whether whole numbers under it are ids so long as none repeats. NO is a gas."""
    return (
        isinstance(name, str) and name != "NO" and bool(compiled(_NAME_OF_AN_INDEX).fullmatch(name))
    )


def names_a_date(name: object) -> bool:
    return compiled(r"(?i)date|datum|fecha|day|time|when|dob|ymd").search(str(name)) is not None
