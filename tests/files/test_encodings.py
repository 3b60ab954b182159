"""Text comes out as it went in: as UTF-8 where its encoding is clear, and else as its bytes."""

import polars as pl
import pytest

RUSSIAN = ["Москва", "Уфа", "ОМСК", "цена", "Нижний Новгород", "кВт", "КиБ"]  # noqa: RUF001
JAPANESE = ["東京", "さくら", "アイスランド", "大阪府", "ｶﾀｶﾅ", "男", "横浜市"]
POLISH = ["Łódź", "Gdańsk", "Kraków", "Wrocław", "Michał", "Częstochowa", "Żory", "Świdnica"]
WESTERN = ["Café", "Señor", "Crème", "Größe", "Århus", "São Paulo", "Tromsø"]
SAMPLES = {
    "cp1251": RUSSIAN,
    "koi8_r": RUSSIAN,
    "cp866": RUSSIAN,
    "cp1250": [*POLISH, "Dvořák", "Čech", "Győr", "Częstochowa José"],
    "iso8859_2": POLISH,
    "gbk": ["北京", "上海", "深圳", "广州", "女", "销售额"],
    "big5": ["台北", "高雄市", "臺灣"],
    "cp932": JAPANESE,
    "euc_jp": JAPANESE,
    "cp949": ["서울", "부산광역시"],
    "cp1252": [*WESTERN, "£ sign", "°C", "m²"],
    "mac_roman": WESTERN,
    "cp850": WESTERN,
    "cp1253": ["Αθήνα", "Πάτρα"],
    "cp1254": ["İstanbul", "Muğla", "Eskişehir Jeseník", "Eskişehir"],
    "cp1255": ["חיפה", "ירושלים"],
}


def table(words):
    return "name,x\n" + "".join(f"{word},{i}.5\n" for i, word in enumerate([*words, "other"]))


def names(result):
    return [name.encode(errors="surrogateescape") for name in result.column("name")[:-1]]


@pytest.mark.parametrize("encoding", SAMPLES)
@pytest.mark.slow
def test_no_guess_is_written_over_short_text(encoding, run):
    for words in [*([word] for word in SAMPLES[encoding]), SAMPLES[encoding]]:
        result = run("score in.csv", table(words).encode(encoding))
        written_as = "utf-8" if "reading it as" in result.err else encoding
        assert names(result) == [word.encode(written_as) for word in words], words


@pytest.mark.parametrize(
    ("encoding", "word"),
    [
        ("cp1251", "Москва"),
        ("cp1251", "Москва и область"),
        ("cp932", "東京都の売上"),
        ("cp1250", "Łódź"),
        ("cp1252", "Crème brûlée"),
    ],
)
def test_a_clear_code_page_becomes_utf8(encoding, word, run):
    result = run("score in.csv", table([word]).encode(encoding))
    assert names(result) == [word.encode()]
    assert f"reading it as {encoding}" in result.err


def test_letters_far_down_the_file_count_too(run):
    words = ["Kraków" + " " * 2000] * 600 + ["Wrocław"]
    assert names(run("score in.csv", table(words).encode("cp1250")))[-1] == "Wrocław".encode()


@pytest.mark.parametrize("mark", [b"", b"\xef\xbb\xbf"])
def test_utf8_with_a_stray_byte(mark, run):
    content = mark + table(["Zoë", "caf?"]).encode().replace(b"?", b"\xe9")
    result = run("score in.csv", content)
    assert names(result) == ["Zoë".encode(), b"caf\xe9"]
    assert "UTF-8 but for 1 stray byte" in result.err


def test_parquet_output_warns_of_a_doubtful_guess(run):
    result = run("score in.csv -o out.parquet", table(["Señor"]).encode("cp1252"))
    assert pl.read_parquet("out.parquet")["name"][0] == "Señor"
    assert "warning: Parquet cannot keep bytes" in result.err


def test_a_named_encoding(run):
    content = table(["Gdańsk"]).encode("cp1250")
    assert names(run("score in.csv --encoding cp1250", content)) == ["Gdańsk".encode()]
    assert run("score in.csv --encoding utf-8").fails(1, "not utf-8", "--encoding")
