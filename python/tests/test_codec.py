"""The ways to get a codec, and the manual's examples."""

import doctest
import pickle
import re
from importlib.metadata import version

import pytest
from support import ROOT, noise

import hashtag_plus
from hashtag_plus import Codec


def test_the_manual() -> None:
    page = re.sub(r"(?m)^```.*", "", (ROOT / "docs/python.md").read_text(encoding="utf-8"))
    examples = doctest.DocTestParser().get_doctest(page, {}, "python.md", None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted > 0
    assert failed == 0


def test_the_version_is_the_librarys() -> None:
    assert hashtag_plus.__version__ == version("hashtag-plus")
    assert f'\nversion = "{hashtag_plus.__version__}"' in (ROOT / "Cargo.toml").read_text("utf-8")


def test_three_ways_to_one_code() -> None:
    codec = Codec.for_shards(data=10, parity=4)
    text, payload = codec.certificate(), noise(5000)
    for same in (
        Codec(14, 10, 16),
        Codec.from_certificate(text),
        Codec.from_certificate(text.encode()),
    ):
        assert same.fingerprint == codec.fingerprint
        assert same.split(payload) == codec.split(payload)
    assert Codec(14, 10, 32).fingerprint != codec.fingerprint
    assert repr(codec).startswith("<Codec n=14 k=10 alpha=16 on ")


@pytest.mark.parametrize(
    "certificate", ["generated/6-4-4/certificate.json", "tests/certificates/gf16.json"]
)
def test_a_pickle_keeps_the_code_and_its_costs(certificate: str) -> None:
    codec = Codec.from_certificate((ROOT / certificate).read_bytes())
    assert pickle.loads(pickle.dumps(codec)).fingerprint == codec.fingerprint

    weighted = pickle.loads(pickle.dumps(codec.with_costs([1, 1000] + [1] * (codec.n - 2))))
    assert weighted.fingerprint == codec.fingerprint
    others = range(1, codec.n)
    assert 1 in [helper.node for helper in codec.cheapest_plan([0], others).helpers]
    assert 1 not in [helper.node for helper in weighted.cheapest_plan([0], others).helpers]
