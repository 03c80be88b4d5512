"""Reasons not to base advice on recruitment curves."""

from collections.abc import Iterator

import numpy as np

from fishframe.advice.recruitment.curves import Curves
from fishframe.text import listing

_NEARLY_A_LINE = 0.8
_SOME_PARENTS = (0.1, 0.2, 0.35, 0.5, 0.7)  # as shares of the most that were seen
_MANY, _SOME = 0.25, 0.05


def curve_doubts(curves: Curves) -> tuple[list[str], list[str]]:
    """The alarms, and the lesser warnings."""
    names = listing((f"'{fit.form.name}'" for fit in curves.fits), separator=" or ")

    def said(share: float) -> list[str]:
        return [
            f"The recruitment curve ({names}) shows no density dependence in {share:.0%} of the "
            "draws: recruits rise in proportion to their parents, so the data does not say how "
            "large the stock can grow. Try a hockey stick with its break fixed."
        ]

    # A line that bends just past the data is a cautious guess. One that runs on has no ceiling.
    in_the_data, endless = _share_of_lines(curves, 1.0), _share_of_lines(curves, 2.0)
    held = [
        f"The recruitment curve '{fit.form.name}' changes with the year. Its form of "
        f"{curves.pairs.years[-1]} is used for all future years."
        for fit in curves.fits
        if fit.form.changes_with_the_year(fit.vectors[:1])
    ]
    if endless > _MANY:
        return said(in_the_data), held
    return [], held + (said(in_the_data) if in_the_data > _MANY or endless > _SOME else [])


def blind_to_spawners(curves: Curves) -> Iterator[str]:
    for number, fit in enumerate(curves.fits):
        if fit.form.follows != "spawners" and (curves.chosen == number).mean() > _SOME:
            yield (
                f"Under '{fit.form.name}', recruitment does not fall, even with very few spawners. "
                "So the stock cannot collapse, and the risk of a high F is understated."
            )


def _share_of_lines(curves: Curves, reach: float) -> float:
    """Of the draws: those whose recruits per parent barely fall, up to `reach` times the most."""
    lines = np.zeros(len(curves.chosen), bool)
    for number, fit in enumerate(curves.fits):
        # Recruits per parent are highest near zero, unless the curve has depensation.
        shares = np.array([1e-3, *_SOME_PARENTS, reach])
        parents = np.outer(shares, np.full(len(lines), fit.form.parents.max()))
        *fewer, most = fit.form.future(fit.vectors, parents) / parents
        lines |= (curves.chosen == number) & (most >= _NEARLY_A_LINE * np.max(fewer, axis=0))
    return float(lines.mean())
