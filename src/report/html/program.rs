//! The program as the page shows it: a control-flow graph, or C source with locations on its lines.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::gallery::Numbering;
use crate::report::Report;
use crate::source::{FileId, Span};
use crate::spec::LocationId;

/// A location, with the index of its analysis.
pub type Place = (usize, LocationId);

/// The locations and the written edges of all the analyses, each under one numbering.
pub struct Program<'a> {
    report: &'a Report,
    pub places: Vec<Place>,
    numbers: FxHashMap<Place, usize>,
    /// For each place, the written edges of its analysis that leave it.
    pub outgoing: Vec<Vec<usize>>,
    /// For each analysis, the number of its first edge.
    first_edges: Vec<usize>,
    edge_at: FxHashMap<Span, usize>,
    files: Numbering<FileId>,
}

impl<'a> Program<'a> {
    pub fn new(report: &'a Report) -> Self {
        let (mut places, mut numbers) = (Vec::new(), FxHashMap::default());
        let (mut first_edges, mut edge_at, mut edges) = (Vec::new(), FxHashMap::default(), 0);
        for (index, analysis) in report.analyses.iter().enumerate() {
            // A listing reads best when each location stands where its edges were written.
            let written = &analysis.spec.graph.written;
            for location in written.iter().map(|edge| edge.from).chain(analysis.locations()) {
                numbers.entry((index, location)).or_insert_with(|| {
                    places.push((index, location));
                    places.len() - 1
                });
            }
            edge_at.extend(written.iter().map(|edge| edge.span).zip(edges..));
            first_edges.push(edges);
            edges += written.len();
        }
        let mut outgoing = vec![Vec::new(); places.len()];
        for (index, analysis) in report.analyses.iter().enumerate() {
            for (number, edge) in analysis.spec.graph.written.iter().enumerate() {
                outgoing[numbers[&(index, edge.from)]].push(number);
            }
        }
        let mut files = Numbering::default();
        files.number(report.subject);
        Self { report, places, numbers, outgoing, first_edges, edge_at, files }
    }

    fn is_graph(&self) -> bool {
        matches!(&self.report.analyses[..], [only] if only.function.is_none())
    }

    pub fn edge_number(&self, analysis: usize, written: usize) -> usize {
        self.first_edges[analysis] + written
    }

    /// Adds to an object the fields that name the row of a span.
    pub fn point_at(&mut self, object: &mut Value, span: Span) {
        if !self.is_graph() {
            object["file"] = self.files.number(span.file).into();
            object["line"] = self.report.sources.line(span).into();
        } else if let Some(&edge) = self.edge_at.get(&span) {
            object["edge"] = edge.into();
        }
    }

    /// For each line of C, the places at which control comes to it.
    pub fn lines(&self) -> BTreeMap<(FileId, usize), BTreeSet<usize>> {
        let sources = &self.report.sources;
        let mut lines = BTreeMap::<_, BTreeSet<_>>::new();
        for (index, analysis) in self.report.analyses.iter().enumerate() {
            let graph = &analysis.spec.graph;
            let line_of = |site: &Option<Span>| site.map(|span| (span.file, sources.line(span)));
            let edges = || graph.written.iter().zip(analysis.sites.iter().map(line_of));
            let mut arrivals = vec![Vec::new(); graph.locations.len()];
            edges().for_each(|(edge, line)| arrivals[edge.to].push(line));
            for (edge, line) in edges() {
                let arrivals = &arrivals[edge.from];
                let enters = arrivals.is_empty() || arrivals.iter().any(|from| *from != line);
                if let Some(line) = line.filter(|(file, _)| enters && !sources.is_system(*file)) {
                    lines.entry(line).or_default().insert(self.numbers[&(index, edge.from)]);
                }
            }
        }
        lines
    }

    /// The places that the reader can choose.
    pub fn shown_places(&self) -> Vec<usize> {
        if self.is_graph() {
            return (0..self.places.len()).collect();
        }
        self.lines().into_values().flatten().collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// `structures` has a list for each place.
    pub fn add_to(mut self, data: &mut Value, structures: Vec<Vec<Value>>) {
        let Report { sources, analyses, .. } = self.report;
        let places = self.places.iter().zip(&self.outgoing).zip(structures);
        let locations = places.map(|((&(index, location), outgoing), structures)| {
            json!({
                "name": self.report.location_name(&analyses[index], location),
                "count": analyses[index].count_at(location),
                "edges": Value::from_iter(outgoing.iter().map(|&it| self.edge_number(index, it))),
                "structures": structures,
            })
        });
        data["locations"] = locations.collect();
        let numbers = &self.numbers;
        let edges = analyses.iter().enumerate().flat_map(|(index, analysis)| {
            let written = analysis.spec.graph.written.iter().zip(analysis.titles());
            written.map(
                move |(edge, title)| json!({ "title": title, "to": numbers[&(index, edge.to)] }),
            )
        });
        data["edges"] = edges.collect();
        data["graph"] = self.is_graph().into();
        let lines = self.lines().into_iter().map(|((file, line), places)| {
            let locations = Value::from_iter(places);
            json!({ "file": self.files.number(file), "line": line, "locations": locations })
        });
        data["lines"] = lines.collect();
        let is_graph = self.is_graph();
        let files = self.files.into_items().filter(|_| !is_graph);
        let file = |file| json!({ "name": sources.name(file), "text": sources.text(file) });
        data["files"] = files.map(file).collect();
    }
}
