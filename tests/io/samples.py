"""Small tables in every layout, and ways to save them."""

import csv
import io
import zipfile
from xml.sax.saxutils import escape

import openpyxl
import pandas as pd

NAMES = ("North", "South", "West")
MOVERS = [[0, 10, 20], [30, 0, 40], [50, 60, 0]]
POPULATION = [930, 1870, 2810]

SQUARE = ",North,South,West\nNorth,900,10,20\nSouth,30,1800,40\nWest,50,60,2700\n"
LONG = (
    "origin,destination,persons\n"
    "North,North,900\nNorth,South,10\nNorth,West,20\n"
    "South,North,30\nSouth,South,1800\nSouth,West,40\n"
    "West,North,50\nWest,South,60\nWest,West,2700\n"
)
REGIONS = (
    "region,population,natural_increase,latitude,longitude,coast\n"
    "North,930,0.007,60.5,10,no\nSouth,1870,-0.002,40,12.25,yes\nWest,2810,0.01,50,-3,yes\n"
)
DISTANCES = "origin,destination,km\nNorth,South,5\nNorth,West,7.5\nSouth,West,9\n"
PANEL = (
    "year,origin,destination,persons\n"
    "2019,A,A,80\n2019,A,B,20\n2019,B,B,205\n2018,A,A,90\n2018,A,B,10\n2018,B,A,5\n2018,B,B,195\n"
)
CENSUS = """\
Table 1. State-to-State Migration Flows1: 2031
Current residence in,Population 1 year and over,,Same house 1 year ago,,\
Same state of residence 1 year ago,,Different state of residence 1 year ago,,,,\
Current residence in,Different state of residence 1 year ago (continued),,Abroad 1 year ago,,,
,,,,,,,Total,,Ohio,,,Utah3,,Total,,Puerto Rico,
,Estimate,MOE,Estimate,MOE,Estimate,MOE,Estimate,MOE,Estimate,MOE,,Estimate,MOE,Estimate,MOE,\
Estimate,MOE
United States2,3037,1,2600,1,400,1,30,1,20,1,United States2,10,1,7,1,7,1
Ohio,1013,1,900,1,100,1,10,1,N/A,N/A,Ohio,10,+/- 2,3,1,3,1
Utah,2024,1,"1,700",1,300,1,20,1,20,1,Utah,N/A,N/A,4,1,4,1
Puerto Rico,511,1,400,1,100,1,11,1,5,1,Puerto Rico,6,1,0,1,N/A,N/A
Footnotes:
1Includes Puerto Rico
"""
IRS_STATES = """\
y1_statefips,y2_statefips,y2_state,y2_state_name,n1,n2,AGI
39,96,OH,OH Total Migration-US and Foreign,12,23,500
39,39,OH,OH Non-migrants,500,1000,9000
39,49,UT,Utah,10,20,-400
39,57,FR,Foreign,2,3,100
49,49,UT,UT Non-migrants,900,2000,9000
49,39,OH,Ohio,6,10,300
"""
IRS_COUNTIES = """\
y2_statefips,y2_countyfips,y1_statefips,y1_countyfips,y1_state,y1_countyname,n1,n2,agi
1,0,96,0,AL,Total Migration-US and Foreign,50,99,1
1,1,97,1,AL,Autauga County Total Migration-Same State,6,10,1
1,1,1,1,AL,Autauga County Non-migrants,500,1000,1
1,1,35,13,NM,Doña Ana County,6,10,1
1,1,58,0,SS,Other flows - Same State,20,44,1
35,13,35,13,NM,Non-migrants,900,2000,1
35,13,1,1,AL,Autauga County,10,20,1
35,13,57,9,FR,Foreign - Other flows,-1,-1,-1
"""


def assert_clean(system):
    """The system that LONG and SQUARE hold."""
    assert system.regions == NAMES
    assert system.flows.tolist() == MOVERS
    assert system.population.tolist() == POPULATION


def typed_rows(text):
    """The cells of CSV text, as a spreadsheet would take them."""
    return [[_typed(cell) for cell in row] for row in csv.reader(io.StringIO(text))]


def _typed(cell):
    try:
        return float(cell)
    except ValueError:
        return cell or None


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for row in typed_rows(text):
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def ods(text):
    def cell(value):
        if isinstance(value, float):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        words = f"<text:p>{escape(value or '')}</text:p>"
        return f'<table:table-cell office:value-type="string">{words}</table:table-cell>'

    rows = "".join(
        f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in typed_rows(text)
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Flows">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def zipped(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def parquet(text):
    pd.read_csv(io.StringIO(text)).to_parquet(stream := io.BytesIO())
    return stream.getvalue()
