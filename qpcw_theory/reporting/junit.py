"""Claims as JUnit XML."""

import re
from xml.etree import ElementTree

from qpcw_theory.theorems.verdicts import Verification

_TAGS = {"fails": "failure", "undecided": "error", "not-applicable": "skipped"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def junit_xml(verification: Verification) -> str:
    statuses: list[str] = [claim.status for claim in verification.claims]
    totals = {
        name: str(statuses.count(status)) for name, status in zip(("failures", "errors", "skipped"), _TAGS, strict=True)
    }
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", totals, name="qpcw", tests=str(len(statuses)))
    for claim in verification.claims:
        case = ElementTree.SubElement(suite, "testcase", name=claim.id, classname=claim.code)
        if claim.status in _TAGS:
            ElementTree.SubElement(case, _TAGS[claim.status], message=str(claim)).text = str(claim)
    ElementTree.indent(root)
    return (
        _NOT_XML.sub("?", '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(root, encoding="unicode"))
        + "\n"
    )
