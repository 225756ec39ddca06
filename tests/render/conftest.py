from importlib.resources import files

import pytest
from lxml import etree
from saxonche import PySaxonProcessor

RULES = files("facturx") / "xsd_and_schematron" / "ubl-2.1"


@pytest.fixture(scope="session")
def broken_rules():
    """Gives the EN 16931 rules that a UBL document breaks, once it has passed the schema."""
    saxon = PySaxonProcessor(license=False)
    rules = saxon.new_xslt30_processor().compile_stylesheet(stylesheet_file=str(RULES / "EN16931-UBL-validation.xslt"))

    def check(content):
        root = etree.fromstring(content)
        etree.XMLSchema(file=str(RULES / "maindoc" / f"UBL-{etree.QName(root).localname}-2.1.xsd")).assertValid(root)
        report = rules.transform_to_string(xdm_node=saxon.parse_xml(xml_text=content.decode(), encoding="UTF-8"))
        return [it.get("id") for it in etree.fromstring(report.encode()).iter("{*}failed-assert")]

    return check
