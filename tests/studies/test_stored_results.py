"""Results that the releases pickled open whole. stored/store.py made them."""

import json
import lzma
import pickle
import sys
from pathlib import Path

import pytest
from support import call

FILES = sorted(Path(__file__).parent.glob("stored/*.pickle.xz"))
STORED = {
    f"{path.name.partition('.')[0]} {name}": pair
    for path in FILES
    for name, pair in pickle.loads(lzma.decompress(path.read_bytes())).items()
}


def part_like(today, stored):
    """Today's content, without the fields that have been added since."""
    if isinstance(stored, dict):
        return {key: part_like(today[key], value) for key, value in stored.items()}
    if isinstance(stored, list):
        return [part_like(*pair) for pair in zip(today, stored, strict=True)]
    return today


@pytest.mark.parametrize("name", STORED)
def test_a_stored_result_has_its_content_and_every_output(name):
    data, content = STORED[name]
    result = pickle.loads(data)
    if name.endswith("design"):
        assert {effect: x.toarray().tolist() for effect, x in result.items()} == content
    else:
        assert part_like(json.loads(result.to_json()), content) == content
        assert len(result.to_csv().splitlines()) > 1 and result.plot().axes
    text = result.to_text(details=True)
    assert "nan" not in text.split() and "<table>" in result._repr_html_()
    assert r"\begin{document}" in result.to_latex(details=True)
    assert pickle.loads(pickle.dumps(result)).to_text(details=True) == text


def test_the_first_release_opens_in_a_process_that_has_imported_nothing():
    assert [path.name[:7] for path in FILES] == ["1cc9f93", "7ab8160", "9ea4f50"]
    code = (
        "import lzma, pickle, sys\n"
        "for data, _ in pickle.load(lzma.open(sys.argv[1])).values():\n"
        "    print(type(pickle.loads(data)).__name__)"
    )
    kinds = set(call(sys.executable, "-c", code, FILES[1]).split())
    assert kinds == {"Estimate", "VarianceRatio", "DesignMatrices"}
