//! Workbooks, built here from their XML.

use std::io::{Cursor, Write};

use zip::write::{SimpleFileOptions, ZipWriter};

use super::*;

pub(super) const WALK: &str = r#"<row r="2"><c r="B2" t="inlineStr"><is><t>Distance (m)</t></is></c>
    <c r="C2" t="inlineStr"><is><t>PL</t></is></c></row>
    <row r="3"><c r="B3"><v>1.125</v></c><c r="C3" t="inlineStr"><is><t>60,5</t></is></c></row>
    <row r="4"><c r="B4"><v>2</v></c><c r="C4" t="e"><v>#DIV/0!</v></c></row>
    <row r="5"><c r="B5"><v>3</v></c><c r="C5"><f>2*35</f><v>70</v></c></row>"#;

pub(super) fn workbook(sheets: &[&[u8]]) -> Vec<u8> {
    const SCHEMA: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, parts: &[&[u8]]| {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(&parts.concat()).unwrap();
    };
    let link = |id: usize, kind: &str, target: &str| {
        format!(r#"<Relationship Id="r{id}" Type="{SCHEMA}/{kind}" Target="{target}"/>"#)
    };
    let (mut names, mut links) = (String::new(), String::new());
    for (index, rows) in sheets.iter().enumerate() {
        names += &format!(r#"<sheet name="Day{index}" sheetId="{index}" r:id="r{index}"/>"#);
        links += &link(index, "worksheet", &format!("worksheets/{index}.xml"));
        add(
            &format!("xl/worksheets/{index}.xml"),
            &[b"<worksheet><sheetData>", rows, b"</sheetData></worksheet>"],
        );
    }
    let book = format!(r#"<workbook xmlns:r="{SCHEMA}"><sheets>{names}</sheets></workbook>"#);
    add("xl/workbook.xml", &[book.as_bytes()]);
    let root = link(0, "officeDocument", "xl/workbook.xml");
    for (name, links) in [("_rels/.rels", root), ("xl/_rels/workbook.xml.rels", links)] {
        add(name, &[b"<Relationships>", links.as_bytes(), b"</Relationships>"]);
    }
    zip.finish().unwrap().into_inner()
}

#[test]
fn the_sheet_with_the_table_is_read() {
    let far_cell = br#"<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>"#;
    let book = workbook(&[far_cell, WALK.as_bytes()]);
    assert_eq!(losses(&book, "").unwrap(), [(1.125, 60.5), (3.0, 70.0)]);
    assert_says(
        read(&book, "").unwrap().warnings().join("\n"),
        "line 4: skipped, unreadable path loss",
    );
}

#[test]
fn several_tables_need_a_choice() {
    let book = workbook(&[WALK.as_bytes(), WALK.replace(">70<", ">71<").as_bytes()]);
    assert_says(read(&book, "").unwrap_err(), "--sheet");
    assert_says(read(&book, "--sheet Day7").unwrap_err(), "`Day0`, `Day1`");
    assert_eq!(losses(&book, "--sheet day1").unwrap()[1], (3.0, 71.0));
}
