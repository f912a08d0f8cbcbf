def columns(survey):
    """A unit-demand survey as a dict of each item's values."""
    return dict(zip(survey.market.items, survey.market.values.T.tolist(), strict=True))


def said(survey):
    return " ".join(survey.notes)


def warned(survey):
    return " ".join(survey.warnings)


def csv(**cells):
    """A file with these columns."""
    rows = [cells, *zip(*cells.values(), strict=True)]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)
