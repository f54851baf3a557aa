import pytest


@pytest.mark.parametrize(
    ("line", "told"),
    [
        ("solve none.yaml --gap 0.1 --gap=0.2", "--gap is given 2 times, and only the last, 0.2, is used."),
        ("compare none.yaml --alphas 0.8 --alphas 0.9", "the last, 0.9, is used. Give several values as one list"),
        ("evaluate none.yaml --plan a --seed 1 --seed 2", "--seed is given 2 times"),
        ("batch none.yaml --out a --out b", "--out is given 2 times"),
        ("report none --out a --out b", "--out is given 2 times"),
        ("validate shop.yaml --set name=a --set name=b", "--set name is given more than once"),
        ("frontier shop.yaml --points 1 --set horizon.years=3 --set horizon={}", "undoes the earlier --set horizon.y"),
    ],
)
def test_a_value_that_is_dropped_gets_a_notice(dgplan, line, told):
    assert told in dgplan(line).stderr


def test_a_repeat_that_drops_nothing_gets_none(dgplan):
    ran = dgplan("validate shop.yaml -q --quiet --set name=a --set currency=USD")
    assert (ran.exit_code, "given" in ran.stderr) == (0, False)
