"""Every allowance has one home, is used, and is listed in the manual if a user can meet it."""

import re
from pathlib import Path

import pytest

from polarlab import limits

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")
ALLOWANCES = {name: value for name, value in vars(limits).items() if isinstance(value, limits.Allowance)}
SOURCES = {
    path: path.read_text(encoding="utf-8")
    for folder in ("polarlab", "cli", "catalog")
    for path in (ROOT / folder).rglob("*.py")
    if path != Path(limits.__file__).resolve()
}


def test_the_manual_lists_each_loss_with_its_allowance():
    listed = {
        (name, float(amount.replace(",", "")), loss)
        for loss, cell in re.findall(r"^\| (.+) \| (`[A-Z_]+` .+) \|$", PAGE, re.MULTILINE)
        for name, amount in re.findall(r"`(\w+)` (\d[\d,.e]*\d|\d)", cell)
    }
    assert listed == {(name, value.amount, value.loss) for name, value in ALLOWANCES.items() if value.loss}


@pytest.mark.parametrize("name", ["SEARCH_DEGREE", "SEARCH_UNKNOWNS", "POLAR_UNKNOWNS"])
def test_the_manual_gives_the_size_of_a_search(name):
    limit = getattr(limits, name)
    assert re.search(rf" {getattr(limit, 'amount', limit):,}(,| unknowns)", PAGE.partition("## Building")[0])


def test_allowances_are_declared_in_one_place():
    declared = re.compile(r"^\w+ = (limits\.)?Allowance\(", re.MULTILINE)
    assert [path.name for path, text in SOURCES.items() if declared.search(text)] == []


def test_every_allowance_is_used():
    used = set(re.findall(r"limits\.([A-Z_]+)", "".join(SOURCES.values())))
    assert ALLOWANCES.keys() - used == set()
