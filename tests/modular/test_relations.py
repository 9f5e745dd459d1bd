"""Fields of parameters that obey relations: their validation, arithmetic, factors and lifting."""

import math

import pytest

from polarlab import InputError, System
from polarlab.algebra.matrices import ElementMatrix, determinant, nullspace, solution
from polarlab.algebra.polynomials import ring_of
from polarlab.algebra.rational import RationalFunction, residue, value_at
from polarlab.modular.lifting import lift_polynomials
from polarlab.modular.monomials import up_to_degree
from polarlab.modular.relations import coefficient_field, components
from polarlab.runtime.chance import Chance

PARAMETERS = ("a", "b", "c", "w")
RING = ring_of(["x", "y", *PARAMETERS])
READER = System.parse("(x, y) -> (y, x + a + b + c + w)")

FIELDS = [
    "a^2 - 2",
    "a^5 - a - 1",
    "3*a^2 + a + 1, b^3 - a",
    "a^2 + b^2 - 1",
    "b^2 - a^3",
    "a*b - 1",
    "a^2 - 3, b*(c + a) - 1",
    "a^2*b^2 + a + b",
    "a^3 - 2*b^3",
    "a^2 + b^2 - 1, c^2 + 1",
    "a^2 + b^2 + c^2 - 1",
]


def read(text):
    return READER.formula(text).expanded().in_ring(RING)


def field_of(text):
    return coefficient_field(PARAMETERS, [read(part) for part in text.split(",")])


def random_polynomial(chance, names, degree):
    terms = chance.sample(up_to_degree(len(names), degree), 4)
    return RationalFunction(ring_of(names).from_dict({t: chance.randint(1, 5) for t in terms})).in_ring(RING)


@pytest.mark.parametrize(
    ("relations", "message"),
    [
        ("a^2 - 2, a^2 - 3", "No values of the parameters satisfy"),
        ("a^2 + b^2 - 1, a - 2, b", "No values"),
        ("a^2 - 4", r"reducible: it means a - 2 = 0; or a \+ 2 = 0"),
        ("a*b", "b = 0; or a = 0"),
        ("a^2 - 2, b^2 - 8", r"2\*a - b = 0; or .*2\*a \+ b = 0"),
        ("(a^2 - 2)^2", r"repeated factor.*Assume a\^2 - 2 = 0"),
        ("a^2 + b^2 - 1, c*(1 + a) - b", r"a \+ 1 = 0"),
        ("a^65 - 2", "past the limit of 64"),
        ("a - x", "parameters only"),
    ],
)
def test_relations_without_one_irreducible_set_of_solutions_are_refused(relations, message):
    with pytest.raises(InputError, match=message):
        field_of(relations)


def test_a_denominator_is_taken_not_to_vanish():
    field = field_of("a^2 + b^2 - 1, c - b/(1 + a)")
    assert field.is_zero(read("a - (1 - c^2)/(1 + c^2)"))


def test_two_curves_meet_in_their_components():
    cases = components(PARAMETERS, [read("a^2 + b^2 - 1"), read("a^3 - b - 1")])
    fields = [coefficient_field(PARAMETERS, list(map(RationalFunction, case))) for case in cases]
    assert sorted(field.tower.degree for field in fields) == [1, 1, 3]
    assert all(
        field.is_zero(read("a^3 - b - 1")) and field.is_zero(read("a^2 + b^2 - 1")) for field in fields
    )
    assert [len(case) for case in components(PARAMETERS, [read("a*b"), read("a*c")])] == [1, 2]
    assert components(PARAMETERS, [read("a"), read("a - 1")]) == []


@pytest.mark.parametrize("relations", FIELDS)
def test_values_that_are_drawn_obey_the_relations(relations):
    field, chance = field_of(relations), Chance(1)
    draws = [field.draw(chance) for _ in range(5)]
    for prime, values in draws:
        assert not any(residue(value_at(relation, values), prime) for relation in field.relations)
    assert len({values["w"] for _, values in draws}) == 5


@pytest.mark.parametrize("relations", FIELDS)
def test_equal_functions_have_one_reduced_form(relations):
    field, chance = field_of(relations), Chance(relations)
    top, bottom, shared = (random_polynomial(chance, ["x", "y", "a", "b", "w"], 2) for _ in range(3))
    shared += read("x*a")
    normal = [field.tower.normal((part * shared).numerator) for part in (top, bottom)]
    reduced = field.reduced(normal[0] / normal[1])
    assert reduced == field.reduced(top / bottom) == field.reduced(reduced)
    assert field.is_zero(reduced - top / bottom)
    with pytest.raises(ZeroDivisionError):
        field.reduced(top / field.relations[0])


@pytest.mark.parametrize("relations", FIELDS)
def test_a_product_is_factored_again(relations):
    field = field_of(relations)
    parts = [read("x + a*y + b"), read("x*y + a*w + 1"), read("x^2 + y + b"), read("w + a")]
    product = field.tower.normal((math.prod(parts) * parts[0]).numerator)
    expected = {str(field.normalised(part.numerator)): 1 + (part is parts[0]) for part in parts}
    assert {str(base): power for base, power in field.factors(product.numerator)} == expected
    assert field.is_zero(field.formula(product / parts[2] ** 2).expanded() - product / parts[2] ** 2)


@pytest.mark.parametrize(
    ("relations", "polynomial", "degrees"),
    [
        ("a^2 + 1", "x^2 + y^2", [1, 1]),
        ("a^2 - 2", "x^2 + y^2", [2]),
        ("a^2 - 2", "x^4 + y^4", [2, 2]),
        ("a^2 - 2, b^2 + 1", "x^4 + y^4", [1, 1, 1, 1]),
        ("a^3 - 2", "x^3 - 2", [1, 2]),
        ("a^2 + b^2 - 1", "x^2 - 2*a*x*y + y^2", [2]),
        ("a^2 + b^2 - 1, c^2 + 1", "x^2 - 2*a*x*y + y^2", [1, 1]),
        ("a^2 - 2*b^2", "x^2 - 2*y^2", [1, 1]),
    ],
)
def test_what_splits_depends_on_the_field(relations, polynomial, degrees):
    field = field_of(relations)
    formula = field.formula(read(polynomial))
    bases = [field.formula(base) for base, _ in formula.factors if not field.is_scalar(base)]
    assert sorted(base.degree for base in bases) == degrees
    assert field.is_zero(formula.expanded() - read(polynomial))


@pytest.mark.parametrize(
    ("relations", "scalar", "polynomial"),
    [
        ("a^2 - 2", "1234 + 567*a", "x^2 - a*x*y + y^2"),
        ("a^2 - 2", "3 + a", "(a + 3)*x + (5*a + 1)*y"),
        ("a^2 + b^2 - 1", "a^2 + 3*b", "(a + 3)*x + (b + 2)*y"),
    ],
)
def test_scalar_multiples_share_a_short_form(relations, scalar, polynomial):
    field = field_of(relations)
    short = field.normalised((read(scalar) * read(polynomial)).numerator)
    assert short == field.normalised(read(polynomial).numerator)
    assert len(str(short)) <= len(str(read(polynomial).numerator))


@pytest.mark.parametrize("relations", FIELDS)
def test_lifting_recovers_ratios(relations):
    field, ratio = field_of(relations), read("(12345*a*w + b/7)/(w^2 + a + 2)")

    def oracle(residues, values):
        return [1, residues.residue(ratio.at(values))]

    bottom, top = lift_polynomials(field, oracle, Chance(0))
    assert field.is_zero(ratio * bottom - top) and not field.is_zero(bottom)


@pytest.mark.parametrize(
    ("relations", "constants", "basis", "signs"),
    [
        ("a^2 - 8", "4, 8, a", [[3, 0, -4], [0, 1, -2]], [1, 1]),
        ("a^2 - a - 1", "a, 1 - a, 2*a + 1", [[1, 1, 0], [0, 3, 1]], [-1, -1]),
        ("a^2 + a + 1", "a, w", [[3, 0]], [1]),
        ("a^2 + 1", "a, (3 + 4*a)/5", [[2, 0]], [-1]),
        ("a^2 + b^2 - 1", "1 + a, 1 - a, b, a", [[1, 1, -2, 0]], [1]),
        ("a^2 - 2", "a + 3, a", [], []),
    ],
)
def test_multiplicative_relations(relations, constants, basis, signs):
    field, constants = field_of(relations), [read(text) for text in constants.split(",")]
    assert field.unit_products(constants, [[] for _ in constants]) == basis
    assert [field.sign(constants, vector) for vector in basis] == signs


@pytest.mark.parametrize("relations", ["a^3 - 2, b^2 - a", "a^2 + b^2 - 1"])
def test_exact_values_in_a_matrix(relations):
    field, texts = field_of(relations), [["0", "a", "1/b"], ["a + b", "2", "a*b"], ["b^2", "1/(a + 2)", "3"]]
    rows = [list(map(read, row)) for row in texts]
    values = [[entry.at(field.symbols()) for entry in row] for row in rows]
    assert field.is_zero(ElementMatrix(values).det().value - determinant(rows))
    unknowns = solution(values, [1, 2, 3])
    assert [sum(a * b for a, b in zip(row, unknowns, strict=True)) for row in values] == [1, 2, 3]


def test_a_matrix_may_be_singular_only_on_the_relations():
    field, rows = field_of("a^2 - 2"), [[read("a"), read("2")], [read("1"), read("a")]]
    assert not nullspace(rows, 2)
    assert nullspace(rows, 2, field) == [[read("-a"), read("1")]]
    with pytest.raises(ZeroDivisionError):
        solution([[entry.at(field.symbols()) for entry in row] for row in rows], [1, 1])
