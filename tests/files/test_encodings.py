"""Text in any encoding comes out as UTF-8, and a guess is shown so that it can be judged."""

import pytest

WORDS = {
    "cp1251": "Москва и область",
    "cp932": "東京都の売上",
    "cp1250": "Częstochowa Łódź",
    "cp1252": "Crème brûlée",
    "cp1253": "Αθήνα Πάτρα",
    "cp949": "부산광역시",
}


def table(*words):
    return "name,x\n" + "".join(f"{word},{i}.5\n" for i, word in enumerate([*words, "other"]))


@pytest.mark.parametrize("command", ["score", "detect", "check"])
@pytest.mark.parametrize("encoding", WORDS)
def test_one_line_names_the_guess_and_shows_a_word(command, encoding, run):
    result = run(f"{command} in.csv", table(WORDS[encoding]).encode(encoding))
    (line,) = (line for line in result.err.splitlines() if "--encoding" in line)
    assert encoding in line
    assert repr(WORDS[encoding].split()[0]) in line
    assert command == "check" or result.column("name")[0] == WORDS[encoding]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_nothing_is_said_of_unicode(encoding, run):
    result = run("score in.csv", table("Zoë", "東京").encode(encoding))
    assert result.column("name")[:2] == ["Zoë", "東京"]
    assert "--encoding" not in result.err


def test_the_word_is_not_from_an_excluded_column(run):
    result = run("score in.csv --exclude name", table("Crème").encode("cp1252"))
    assert "cp1252" in result.err
    assert "Crème" not in result.err


def test_letters_far_down_the_file_count_too(run):
    content = table(*["plain"] * 20_000, WORDS["cp1250"]).encode("cp1250")
    assert run("score in.csv", content).column("name")[-2] == WORDS["cp1250"]


def test_bytes_that_the_encoding_lacks_are_an_error(run):
    content = table(*["Zoë"] * 10_001, "caf?").encode().replace(b"?", b"\xe9")
    assert run("score in.csv", content).fails(1, "--encoding")


@pytest.mark.parametrize("encoding", ["cp1250", "utf-16-be", "utf-32"])
def test_a_named_encoding(encoding, run):
    result = run(f"score in.csv --encoding {encoding}", table("Gdańsk").encode(encoding))
    assert result.column("name")[0] == "Gdańsk"
    assert "--encoding" not in result.err
    assert run("score in.csv --encoding utf-8").fails(1, "--encoding")


@pytest.mark.parametrize("encoding", ["utf-16-be", "utf-32"])
def test_rare_forms_of_unicode_must_be_named(encoding, run):
    assert run("score in.csv", table("Leeds").encode(encoding)).fails(1, "--encoding")
