"""What openpyxl's quick reader passes over in a sheet: formulas without a value, and merged cells."""

import re
import zipfile
from typing import NamedTuple
from xml.etree.ElementTree import iterparse

_FORMULA_OR_MERGE = re.compile(rb"<(?:\w+:)?(?:f[ >/]|mergeCell )")


class Unread(NamedTuple):
    uncalculated: list[str]  # cells, such as "B3"
    merged: list[str]  # ranges, such as "D2:D3"


def unread_in(archive: zipfile.ZipFile, part: str) -> Unread:
    found = Unread([], [])
    if not _FORMULA_OR_MERGE.search(archive.read(part)):
        return found
    zeros, has_results = [], False
    with archive.open(part) as file:
        for _, element in iterparse(file):
            tag = element.tag.rpartition("}")[2]
            if tag == "mergeCell":
                found.merged.append(element.attrib["ref"])
            elif tag == "c" and element.find("{*}f") is not None and "r" in element.attrib:
                value = element.findtext("{*}v")
                if value == "0":
                    zeros.append(element.attrib["r"])
                elif value or element.get("t") == "inlineStr" or (value == "" and element.get("t") == "str"):
                    has_results = True
                else:
                    found.uncalculated.append(element.attrib["r"])
            elif tag == "row":
                element.clear()
    # Some programs store 0 for every formula, and ask the spreadsheet to calculate when it opens the file.
    if zeros and not has_results and _asks_for_calculation(archive):
        found.uncalculated.extend(zeros)
    return found


def _asks_for_calculation(archive: zipfile.ZipFile) -> bool:
    books = (name for name in archive.namelist() if name.endswith("workbook.xml"))
    return any(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(name)) for name in books)
