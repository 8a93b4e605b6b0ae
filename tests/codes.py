"""The findings behind a result's sentences, so that tests need not read its words."""

from bayesmds.findings import Finding, findings_in


def findings(said):
    """From sentences, findings, or the warnings that `pytest.warns` caught."""
    found = []
    for each in said:
        for part in each.message.parts if hasattr(each, "message") else [each]:
            found += [part] if isinstance(part, Finding) else findings_in([part])
    return found


def codes(said):
    return [finding.code for finding in findings(said)]


def finding(said, code):
    """The one finding that has a code."""
    [only] = [each for each in findings(said) if each.code == code]
    return only
