//! Drawings as trees of SVG elements. A file gets them as XML, and the HTML report as JSON.

use std::fmt::Display;
use std::io::{self, Write};

use serde::Serialize;

use super::{Comparison, plots};
use crate::report::text::printable;

#[derive(Serialize)]
pub(super) struct Element {
    tag: &'static str,
    attributes: Vec<(&'static str, String)>,
    text: String,
    children: Vec<Element>,
}

impl Element {
    pub fn new(tag: &'static str) -> Self {
        Self { tag, attributes: Vec::new(), text: String::new(), children: Vec::new() }
    }

    pub fn set(mut self, name: &'static str, value: impl Display) -> Self {
        self.attributes.push((name, value.to_string()));
        self
    }

    pub fn text(self, text: &str) -> Self {
        Self { text: printable(text), ..self }
    }

    pub fn with(mut self, children: impl IntoIterator<Item = Element>) -> Self {
        self.children.extend(children);
        self
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        write!(out, "<{}", self.tag)?;
        for (name, value) in &self.attributes {
            write!(out, " {name}=\"{}\"", escaped(value))?;
        }
        write!(out, ">{}", escaped(&self.text))?;
        self.children.iter().try_for_each(|child| child.write(out))?;
        writeln!(out, "</{}>", self.tag)
    }
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// Writes the plots side by side, black on white.
pub fn write(table: &Comparison, out: &mut dyn Write) -> io::Result<()> {
    let plots = plots::all(table);
    let (width, height) = (plots::WIDTH * plots.len() as f64, plots::height(table));
    let placed = plots.into_iter().zip(0..).map(|(it, n)| it.set("x", plots::WIDTH * f64::from(n)));
    Element::new("svg")
        .set("xmlns", "http://www.w3.org/2000/svg")
        .set("width", width)
        .set("height", height)
        .set("color", "black")
        .with([Element::new("rect").set("width", width).set("height", height).set("fill", "white")])
        .with(placed)
        .write(out)
}
