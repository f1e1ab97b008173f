//! The XML as a tree, with `<default>`, `<path>` and `<include>` carried out.

use std::collections::{HashMap, HashSet};
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use encoding_rs::Encoding;

use crate::error::{Error, Result};
use crate::import::file::{self, Text};
use crate::import::mesh::builder::Builder;
use crate::import::mesh::folder::Folder;
use crate::limits;

/// Parameters can be defined by one another, so their length could otherwise double each time.
const MAX_EXPANDED_BYTES: usize = 4096;
const MAX_SEARCH_PATHS: usize = 64;

struct Source {
    path: PathBuf,
    text: String,
    /// Where other files are looked for after the scene's own folder: empty, or ending in `/`.
    subfolder: String,
}

pub(super) struct Element {
    pub tag: String,
    attributes: Vec<(String, String)>,
    pub children: Vec<Element>,
    source: Rc<Source>,
    /// The folders of the `<path>` elements before it, each ending in `/`.
    search_paths: Rc<Vec<String>>,
    offset: usize,
}

impl Element {
    pub(super) fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    pub(super) fn required(&self, name: &str) -> Result<&str> {
        self.attribute(name).ok_or_else(|| self.error(format_args!("<{}> has no {name}", self.tag)))
    }

    /// The child whose `name` attribute is `name`.
    pub(super) fn property(&self, name: &str) -> Option<&Element> {
        self.children.iter().find(|child| child.attribute("name") == Some(name))
    }

    /// The numbers in an attribute, separated by commas or spaces.
    pub(super) fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        let text = self.required(name)?;
        let words =
            text.split(|c: char| c == ',' || c.is_whitespace()).filter(|word| !word.is_empty());
        let numbers: Option<_> =
            words.map(|word| word.parse().ok().filter(|x: &f64| x.is_finite())).collect();
        numbers.ok_or_else(|| self.error(format_args!("{name}={text:?} is not numeric")))
    }

    pub(super) fn number(&self, name: &str) -> Result<f64> {
        match self.numbers(name)?[..] {
            [number] => Ok(number),
            _ => Err(self.error(format_args!("{name} must be one number, with a decimal point"))),
        }
    }

    /// The file that this element refers to as `name`.
    pub(super) fn file(&self, name: &str, folder: &Folder) -> Result<PathBuf> {
        self.find(name, folder).map(|(path, _)| path)
    }

    /// Also gives the file's name relative to the scene's folder.
    fn find(&self, name: &str, folder: &Folder) -> Result<(PathBuf, String)> {
        let attempt = |name: String| folder.resolve(&name).map(|path| (path, name));
        // As in Mitsuba, the latest path comes first.
        let mut listed = self.search_paths.iter().rev();
        if let Some(found) = listed.find_map(|path| attempt(format!("{path}{name}")).ok()) {
            return Ok(found);
        }
        attempt(name.to_owned()).or_else(|error| {
            attempt(format!("{}{name}", self.source.subfolder)).map_err(|_| self.locate(error))
        })
    }

    pub(super) fn error(&self, cause: impl Display) -> Error {
        self.locate(Error::input(cause))
    }

    pub(super) fn locate(&self, error: Error) -> Error {
        let line = self.source.text[..self.offset].matches('\n').count() + 1;
        error.at(format_args!("line {line}")).in_file(&self.source.path)
    }
}

/// The children of the file's `<scene>`.
pub(super) fn read(path: &Path, folder: &Folder, builder: &mut Builder) -> Result<Vec<Element>> {
    let (parameters, included, search_paths) = Default::default();
    let mut reader = Reader { folder, builder, parameters, included, search_paths };
    let root = reader.file(path.to_owned(), String::new(), 0)?;
    if root.tag != "scene" {
        return Err(root.error(format_args!("<{}> is not a Mitsuba <scene>", root.tag)));
    }
    Ok(root.children)
}

/// Decodes a file, trusting its XML declaration where the code page would otherwise be a guess.
fn decode(bytes: &[u8]) -> Result<Text> {
    let text = file::decode(bytes)?;
    let declared = || {
        let (declaration, _) = text.text.strip_prefix("<?xml")?.split_once("?>")?;
        let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
        let encoding = Encoding::for_label(label.as_bytes())
            .filter(|encoding| encoding.is_ascii_compatible())?;
        let text = encoding.decode_without_bom_handling_and_without_replacement(bytes)?;
        file::decode(text.as_bytes()).ok()
    };
    let is_code_page = text.guessed_encoding.is_some() && bytes.starts_with(b"<?xml");
    Ok(is_code_page.then(declared).flatten().unwrap_or(text))
}

struct Reader<'a> {
    folder: &'a Folder,
    builder: &'a mut Builder,
    parameters: HashMap<String, String>,
    included: HashSet<PathBuf>,
    search_paths: Rc<Vec<String>>,
}

impl Reader<'_> {
    fn file(&mut self, path: PathBuf, subfolder: String, depth: usize) -> Result<Element> {
        let text = decode(&self.folder.read(&path)?).map_err(|error| error.in_file(&path))?;
        self.builder.note_encoding(&text);
        let source = Rc::new(Source { path, text: text.text, subfolder });
        let document = roxmltree::Document::parse(&source.text).map_err(|error| {
            Error::input(format!("is not valid XML: {error}")).in_file(&source.path)
        })?;
        self.element(document.root_element(), &source, depth)
    }

    fn element(
        &mut self,
        node: roxmltree::Node,
        source: &Rc<Source>,
        depth: usize,
    ) -> Result<Element> {
        let mut element = Element {
            tag: node.tag_name().name().to_owned(),
            attributes: Vec::new(),
            children: Vec::new(),
            source: source.clone(),
            search_paths: self.search_paths.clone(),
            offset: node.range().start,
        };
        if depth > limits::NODE_DEPTH {
            return Err(element
                .error(format_args!("is nested deeper than the limit of {}", limits::NODE_DEPTH)));
        }
        for attribute in node.attributes() {
            let value =
                self.substitute(attribute.value()).map_err(|error| element.locate(error))?;
            element.attributes.push((attribute.name().to_owned(), value));
        }
        for child in node.children().filter(roxmltree::Node::is_element) {
            let child = self.element(child, source, depth + 1)?;
            match child.tag.as_str() {
                "default" => {
                    let (name, value) = (child.required("name")?, child.required("value")?);
                    self.parameters.entry(name.to_owned()).or_insert_with(|| value.to_owned());
                }
                "path" if self.search_paths.len() == MAX_SEARCH_PATHS => {
                    return Err(
                        child.error(format_args!("there are over {MAX_SEARCH_PATHS} paths"))
                    );
                }
                "path" => {
                    let path = format!("{}{}/", source.subfolder, child.required("value")?);
                    Rc::make_mut(&mut self.search_paths).push(path);
                }
                "include" => element.children.extend(self.include(&child, depth + 1)?),
                _ => element.children.push(child),
            }
        }
        Ok(element)
    }

    fn include(&mut self, include: &Element, depth: usize) -> Result<Vec<Element>> {
        let (path, mut name) = include.find(include.required("filename")?, self.folder)?;
        if !self.included.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
            return Err(include.error(format_args!("{name:?} is included more than once")));
        }
        name.truncate(name.rfind(['/', '\\']).map_or(0, |slash| slash + 1));
        let root = self.file(path, name, depth)?;
        Ok(if root.tag == "scene" { root.children } else { vec![root] })
    }

    /// Replaces each `$name` by the longest parameter that matches.
    fn substitute(&self, text: &str) -> Result<String> {
        let mut parts = text.split('$');
        let mut expanded = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            let mut ends = (1..=part.len().min(MAX_EXPANDED_BYTES)).rev();
            let found =
                ends.find_map(|end| Some((self.parameters.get(part.get(..end)?)?, &part[end..])));
            let (value, rest) = found.ok_or_else(|| {
                Error::input(format!("{text:?} uses a parameter that has no value"))
                    .remedy(r#"Add <default name="..." value="..."/> above it."#)
            })?;
            expanded.extend([value, rest]);
            if expanded.len() > MAX_EXPANDED_BYTES {
                return Err(Error::input(format!(
                    "a value grows beyond {MAX_EXPANDED_BYTES} bytes"
                )));
            }
        }
        Ok(expanded)
    }
}
