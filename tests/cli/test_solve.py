import json
from pathlib import Path

import pytest

SHORT = "solve Relay1D --option duration=80 --out plan"


def result():
    return json.loads(Path("plan/result.json").read_text())


def test_flags_state_the_formulation_and_are_recorded(cli):
    assert cli(f"{SHORT} --any-tracker smooth-min --regulariser gated --k1 1,4 --k2 1e4").code == 0
    assert result()["success"]
    assert len(result()["details"]["stages"]) == 2
    assert '"regulariser": "gated"' in json.dumps(result())


def test_a_free_duration_is_flown_for_as_long_as_was_chosen(cli):
    flags = "--objective air --soft-weight 1e-3 --duration-weight -1 --free-duration --option trackers=1"
    assert cli(f"{SHORT} {flags}").code == 0
    assert result()["duration_s"] == 1


@pytest.mark.parametrize(
    ("flags", "code", "message"),
    [
        ("--objective air", 3, "outside the range"),
        ("--objective air --alpha -2", 2, "--alpha does not apply"),
        ("--k1 1,2,3 --k2 1,2", 2, "one value, or 3"),
        ("--objective nare", 2, "Did you mean 'nair'"),
    ],
)
def test_what_cannot_be_solved_is_explained(cli, flags, code, message):
    outcome = cli(f"{SHORT} {flags}")
    assert outcome.code == code
    assert message in " ".join(outcome.err.split())
