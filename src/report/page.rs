//! `report.html`: one file that needs no network and runs no script.

use std::borrow::Borrow;

use crate::error::Result;
use crate::export::folder::OutputFolder;
use crate::plot::{Figure, escape};

const STYLE: &str = include_str!("page.css");

/// A report, built from the top down. All text is escaped.
#[derive(Clone, Debug)]
pub(crate) struct Page {
    title: String,
    body: String,
    /// File names and SVG.
    figures: Vec<(String, String)>,
}

impl Page {
    pub(crate) fn new(title: &str, subtitle: &str) -> Self {
        Self {
            title: title.to_owned(),
            body: format!("<header>{}{}</header>\n", tag("h1", title), tag("p", subtitle)),
            figures: Vec::new(),
        }
    }

    /// Headline numbers, each a label and a value with its unit.
    pub(crate) fn cards(
        &mut self,
        cards: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) -> &mut Self {
        let cards: String = cards
            .into_iter()
            .map(|(label, value)| format!("<div>{}{}</div>", tag("dt", label), tag("dd", value)))
            .collect();
        self.add(&format!("<dl class=\"cards\">{cards}</dl>"))
    }

    /// A conclusion that stands out.
    pub(crate) fn verdict(&mut self, text: &str) -> &mut Self {
        self.add(&format!("<p class=\"verdict\">{}</p>", escape(text)))
    }

    pub(crate) fn paragraph(&mut self, text: &str) -> &mut Self {
        self.add(&tag("p", text))
    }

    /// Adds nothing if there are none.
    pub(crate) fn warnings(&mut self, warnings: &[impl AsRef<str>]) -> &mut Self {
        if warnings.is_empty() {
            return self;
        }
        let items: String = warnings.iter().map(|text| tag("li", text)).collect();
        self.add(&format!("<aside><strong>Warnings</strong><ul>{items}</ul></aside>"))
    }

    pub(crate) fn heading(&mut self, text: &str) -> &mut Self {
        self.add(&tag("h2", text))
    }

    /// A heading with its paragraphs. Adds nothing if there are none.
    pub(crate) fn section(&mut self, heading: &str, paragraphs: &[String]) -> &mut Self {
        if paragraphs.is_empty() {
            return self;
        }
        paragraphs.iter().fold(self.heading(heading), |page, text| page.paragraph(text))
    }

    /// Columns of numbers are aligned to the right.
    pub(crate) fn table(&mut self, header: &[impl AsRef<str>], rows: &[Vec<String>]) -> &mut Self {
        let cells = |column: usize| rows.iter().filter_map(move |row| row.get(column));
        let numeric: Vec<_> =
            (0..header.len()).map(|column| cells(column).all(|cell| is_numeric(cell))).collect();
        let cell = |name: &str, column: usize, text: &str| {
            let class = if numeric.get(column) == Some(&true) { " class=\"number\"" } else { "" };
            format!("<{name}{class}>{}</{name}>", escape(text))
        };
        let mut html = "<div class=\"table\"><table><thead><tr>".to_owned();
        html.extend(header.iter().enumerate().map(|(i, text)| cell("th", i, text.as_ref())));
        html += "</tr></thead><tbody>\n";
        for row in rows {
            html += "<tr>";
            html.extend(row.iter().enumerate().map(|(i, text)| cell("td", i, text)));
            html += "</tr>\n";
        }
        self.add(&(html + "</tbody></table></div>"))
    }

    /// A table cut short after `most` rows, with a line that says so.
    pub(crate) fn long_table(
        &mut self,
        header: &[&str],
        rows: impl ExactSizeIterator<Item = Vec<String>>,
        most: usize,
    ) -> &mut Self {
        let total = rows.len();
        self.table(header, &rows.take(most).collect::<Vec<_>>());
        if total > most {
            self.paragraph(&format!("The first {most} of {total}; the JSON file has them all."));
        }
        self
    }

    /// Shows the figure, and saves it beside the page. A repeated stem gets a number.
    pub(crate) fn figure(&mut self, figure: &Figure) -> &mut Self {
        let (mut name, mut copy) = (format!("{}.svg", figure.stem), 1);
        while self.figures.iter().any(|(taken, _)| *taken == name) {
            copy += 1;
            name = format!("{}-{copy}.svg", figure.stem);
        }
        let svg = figure.to_svg();
        let caption = format!("{} {}", escape(&figure.caption), tag("code", &name));
        self.add(&format!("<figure>{svg}<figcaption>{caption}</figcaption></figure>"));
        self.figures.push((name, svg));
        self
    }

    pub(crate) fn figures(&mut self, all: impl IntoIterator<Item: Borrow<Figure>>) -> &mut Self {
        all.into_iter().fold(self, |page, figure| page.figure(figure.borrow()))
    }

    fn to_html(&self) -> String {
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             {}\n<style>\n{STYLE}</style>\n</head>\n<body>\n<main>\n{}</main>\n</body>\n</html>\n",
            tag("title", &self.title),
            self.body
        )
    }

    /// Stages `report.html` and each figure.
    pub(crate) fn write(&self, folder: &mut OutputFolder) -> Result<()> {
        for (name, svg) in &self.figures {
            folder.write(name, svg)?;
        }
        folder.write("report.html", self.to_html())
    }

    fn add(&mut self, html: &str) -> &mut Self {
        self.body.extend([html, "\n"]);
        self
    }
}

fn tag(name: &str, text: impl AsRef<str>) -> String {
    format!("<{name}>{}</{name}>", escape(text.as_ref()))
}

/// Whether a cell is blank, or starts with a number and is no list such as `28 GHz, V-V`.
fn is_numeric(cell: &str) -> bool {
    let mut unsigned = cell.trim_start_matches(['-', '−', '–', '+', '±', '<', '>', ' ']).chars();
    unsigned.next().is_none_or(|c| c.is_ascii_digit()) && !cell.contains(", ")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plot::Axis;

    #[test]
    fn a_report_keeps_names_as_text_and_saves_every_figure() {
        let name = "<script>";
        let figure = Figure::new("loss", name, Axis::log(name), Axis::linear(name)).caption(name);
        let mut page = Page::new(name, name);
        page.cards([(name, name)]).verdict(name).paragraph(name).warnings(&[name]).heading(name);
        page.table(&[name, "n"], &[vec![name.into(), "-1.5".into()]])
            .figure(&figure)
            .figure(&figure);

        let dir = tempfile::tempdir().unwrap();
        let mut folder = OutputFolder::open(dir.path()).unwrap();
        page.write(&mut folder).unwrap();
        folder.commit(&[]).unwrap();
        let read = |name| std::fs::read_to_string(dir.path().join(name)).unwrap();
        let html = read("report.html");
        assert!(!html.contains(name) && html.contains("<h2>&lt;script&gt;</h2>"));
        assert!(html.contains("<td class=\"number\">-1.5</td>"));
        assert!(html.contains(&read("loss.svg")) && html.contains(&read("loss-2.svg")));
    }
}
