"""Results as JUnit XML."""

from collections.abc import Sequence

from lxml import etree

from txset.conformance.runner import Result
from txset.errors import printable


def junit_xml(results: Sequence[Result]) -> bytes:
    counts = {
        "tests": str(len(results)),
        "failures": str(sum(bool(result.failure) for result in results)),
        "errors": str(sum(bool(result.error) for result in results)),
    }
    root = etree.Element("testsuites", counts)
    suite = etree.SubElement(root, "testsuite", counts, name="txset conform")
    for result in results:
        case = etree.SubElement(
            suite, "testcase", name=printable(result.name), classname=printable(str(result.path))
        )
        for tag, text in (("failure", result.failure), ("error", result.error)):
            if text:
                lines = [printable(line) for line in text.split("\n")]
                etree.SubElement(case, tag, message=lines[0]).text = "\n".join(lines)
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)
