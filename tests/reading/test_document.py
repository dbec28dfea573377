import pytest

from fodyn import InputError, load_model
from fodyn.reading.document import parse_document

CLEAN = (
    "# café\nequations:\n  x: -k*x + c\nparameters:\n  k: 0.5\n  c: 2\ninitial: [1.5]\norder: 0.9\n"
)
SAVED_AS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    **{
        name: CLEAN.encode(name)
        for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "tabs": CLEAN.replace("  ", "\t").replace(": ", ":\t").encode(),
    "non-breaking spaces": CLEAN.replace(" ", "\u00a0").encode(),
    "zero-width space": CLEAN.replace("k:", "k\u200b:").encode(),
    "quotes": CLEAN.replace("0.5", '"0.5"').replace("0.9", "'0.9'").encode(),
    "curly quotes": CLEAN.replace("0.5", "“0.5”").encode(),
    "typographic signs": CLEAN.replace("-k*x", "−k·x").encode(),
    "document markers": f"---\n{CLEAN}...\n".encode(),
}


@pytest.mark.parametrize("content", SAVED_AS.values(), ids=SAVED_AS)
def test_a_file_as_people_save_it_reads_like_a_clean_one(write, content):
    model = load_model(write("my models/a model.yaml", content))
    assert (model.parameters, model.initial, model.orders) == ({"k": 0.5, "c": 2}, (1.5,), (0.9,))
    assert model.rhs([3.0]) == [0.5]


def bomb():
    levels = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 12)]
    return "\n".join(["a0: &a0 [x]", *levels])


REFUSED = {
    "duplicate": ("p:\n  k: 1\n  k: 2\n", "line 3: p.k: 'k' is given twice, on line 2 and line 3"),
    "comma in a list": ("a: 1\nb: [0,85]\n", "line 2: b: '0,85' looks like a decimal comma"),
    "comma among values": ("b: [1,5, 2,5]", "decimal comma"),
    "comma before a zero": ("b: [1,05,2]", "decimal comma"),
    "comma in a mapping": ("b: {k: 0,85, c: 1}", "decimal comma"),
    "negative comma": ("b: {k: -1,5}", "decimal comma"),
    "comma in a sum": ("b: {k: 2*1,5}", "decimal comma"),
    "comma in a call": ("b: {x: max(x, 0) - 1}", "quote text that has one"),
    "tag": ("a: !!python/object/apply:os.system [ls]", "tag"),
    "mixed indentation": ("a:\n\tb: 1\n    c: 2\n", "line 3: .* mix tabs and spaces"),
    "syntax": ("a: [1, 2\nb: 3\n", "line 2: not valid YAML"),
    "two documents": ("a: 1\n---\na: 2\n", "not valid YAML"),
    "empty": ("# nothing\n", "the file is empty"),
    "binary": ("a: \x01", "control character U\\+0001"),
    "escape sequence": ('a: "\\e[31m"', "unprintable"),
    "alias bomb": (bomb(), "limit of 100,000 values"),
    "text bomb": (f"a: &a {'x' * 100_000}\nb: [{', '.join(['*a'] * 50)}]", "aliases expand"),
    "self reference": ("a: &a [*a]", "nested deeper"),
    "self merge": ("a: &a {<<: *a}", "nested deeper"),
    "depth": ("[" * 5_000, "nested deeper"),
}


@pytest.mark.parametrize(("text", "message"), REFUSED.values(), ids=REFUSED)
def test_refusals_name_the_cause_and_the_place(text, message):
    with pytest.raises(InputError, match=f"f.yaml.*{message}"):
        parse_document(text, "f.yaml")


def test_lists_without_spaces_are_read_where_they_are_unambiguous():
    data = parse_document("a: [1,1,1]\nb: [0.5,1]\nc: [1, 5]\nd: {x1: 1,y: 2}", "f").data
    assert data == {"a": ["1"] * 3, "b": ["0.5", "1"], "c": ["1", "5"], "d": {"x1": "1", "y": "2"}}


def test_anchors_and_merges_work_and_own_keys_win():
    text = "a: &a {k: 1, c: 2}\nb: &b {k: 3, e: 4}\nm: {c: 9, <<: [*a, *b]}"
    assert parse_document(text, "f").data["m"] == {"k": "1", "c": "9", "e": "4"}


def test_a_legacy_code_page_outside_a_comment_is_refused(write):
    with pytest.raises(InputError, match="line 2.*Save the file as UTF-8"):
        load_model(write("m.yaml", "equations:\n  x: x·(1 - x²)\n".encode("cp1252")))


def test_a_huge_file_is_refused_unread(write):
    with pytest.raises(InputError, match="limit of 1,000,000 bytes"):
        load_model(write("m.yaml", b"#" * 1_000_001))
