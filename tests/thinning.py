"""Chooses fewer cases of each parametrized test, for the runs that repeat the suite on other versions or on Windows.

Every test function still runs. What goes is the cases that only combine values which other cases have.
"""

from collections import defaultdict


def thinned(items, thorough):
    """Return the items to run, in their order.

    A test whose path starts with one of `thorough` keeps each value of each parameter at least once. Any other test
    keeps one case.
    """
    cases_by_test = defaultdict(list)
    for item in items:
        cases_by_test[item.nodeid.partition("[")[0]].append(item)
    kept = set()
    for test, cases in cases_by_test.items():
        kept.update(_covering_each_value(cases) if test.startswith(tuple(thorough)) else cases[:1])
    return [item for item in items if item in kept]


def _covering_each_value(cases):
    """Few cases that have all the values between them, each chosen for having the most that are still missing."""
    values = {case: _values_of(case) for case in cases}
    missing = set().union(*values.values())
    while missing:
        best = max(cases, key=lambda case: len(values[case] & missing))
        missing -= values[best]
        yield best


def _values_of(case):
    """Each parameter's name with its value. A case without parameters has a value of its own, so that it runs."""
    parameters = case.callspec.params if hasattr(case, "callspec") else {}
    return {(name, id(value)) for name, value in parameters.items()} or {case.nodeid}
