"""Results as JUnit XML."""

from collections.abc import Sequence

from lxml import etree

from txset.conformance.results import Result
from txset.errors import printable


def junit_xml(results: Sequence[Result]) -> bytes:
    """A test case for each scenario that ran, and a skipped one for each step that did not."""
    root = etree.Element("testsuites")
    suite = etree.SubElement(root, "testsuite", name="txset conform")
    for result in results:
        place = printable(str(result.path))
        if result.status != "not run":
            case = etree.SubElement(suite, "testcase", name=printable(result.name), classname=place)
            for tag, text in (("failure", result.failure), ("error", result.error)):
                if text:
                    lines = [printable(line) for line in text.split("\n")]
                    etree.SubElement(case, tag, message=lines[0]).text = "\n".join(lines)
        for step in result.not_run:
            name = printable(f"{result.name}: {step.heading}")
            case = etree.SubElement(suite, "testcase", name=name, classname=place)
            etree.SubElement(case, "skipped", message=printable(f"not run: {step.not_run}"))
    paths = {"tests": "*", "failures": "*/failure", "errors": "*/error", "skipped": "*/skipped"}
    for name, path in paths.items():
        for element in (root, suite):
            element.set(name, str(len(suite.findall(path))))
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)
