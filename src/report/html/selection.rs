//! Which structures and stages go into the page, which has room for only so many.

use serde_json::{Value, json};

use super::gallery::Gallery;
use super::program::Program;
use crate::fixpoint::Engine;
use crate::report::Report;
use crate::report::json::without_nulls;
use crate::report::stages::{Application, Stage, Unfolder};
use crate::report::text::counted;
use crate::structure::Structure;

/// Of the cases of one focus, and of the steps of one composite action.
const MOST_CASES: usize = 24;
/// Stages are computed for the page, so their number also bounds the time that it takes.
const MOST_UNFOLDINGS: usize = 4000;

pub struct Selection<'a> {
    report: &'a Report,
    /// One for each analysis.
    unfolders: Vec<Unfolder<'a>>,
    unfoldings: usize,
    /// Structures that a reader could ask for, and how many of them are in the page.
    wanted: usize,
    shown: usize,
    /// Those whose edges cannot be opened.
    folded: usize,
}

impl<'a> Selection<'a> {
    pub fn new(report: &'a Report, engines: &'a [Engine<'a>]) -> Self {
        let unfolders = engines.iter().map(|engine| Unfolder::new(engine, MOST_CASES)).collect();
        Self { report, unfolders, unfoldings: 0, wanted: 0, shown: 0, folded: 0 }
    }

    /// Adds to an alarm the structure that raised it, and the stages of its edge on that.
    pub fn add_cause(
        &mut self,
        alarm: &mut Value,
        (index, raised): (usize, usize),
        program: &Program,
        gallery: &mut Gallery,
    ) {
        let analysis = &self.report.analyses[index];
        let (graph, raised) = (&analysis.spec.graph, &analysis.solution.alarms[raised]);
        let structure = analysis.solution.structure(raised.state);
        alarm["picture"] = gallery.add_structure(index, &structure).into();
        let start = analysis.solution.location(raised.state);
        if graph.edges.iter().any(|edge| edge.from == start && edge.written == raised.written) {
            alarm["stages"] =
                self.stages((index, start), raised.written, &structure, program, gallery);
        }
    }

    /// For each place, a list of `[picture, stages of each edge...]`. Places take turns, so that
    /// each has its first structures in the page before any has its last.
    pub fn structures(&mut self, program: &Program, gallery: &mut Gallery) -> Vec<Vec<Value>> {
        let analyses = &self.report.analyses;
        let states = |place: usize| {
            let (analysis, location) = program.places[place];
            analyses[analysis].solution.states_at(location)
        };
        let mut lists = vec![Vec::new(); program.places.len()];
        let mut places = program.shown_places();
        self.wanted = places.iter().map(|&place| states(place).len()).sum();
        while !places.is_empty() {
            places.retain(|&place| {
                let next = states(place).get(lists[place].len());
                let Some(&state) = next.filter(|_| !gallery.is_full()) else { return false };
                let structure = analyses[program.places[place].0].solution.structure(state);
                lists[place].push(self.entry(place, &structure, program, gallery));
                true
            });
        }
        lists
    }

    fn entry(
        &mut self,
        place: usize,
        structure: &Structure,
        program: &Program,
        gallery: &mut Gallery,
    ) -> Value {
        let (edges, place) = (&program.outgoing[place], program.places[place]);
        let mut entry = vec![json!(gallery.add_structure(place.0, structure))];
        gallery.charge(&json!(entry));
        self.shown += 1;
        if self.unfoldings < MOST_UNFOLDINGS && gallery.is_less_than_half_full() {
            entry.extend(
                edges.iter().map(|&it| self.stages(place, it, structure, program, gallery)),
            );
        } else if !edges.is_empty() {
            self.folded += 1;
        }
        entry.into()
    }

    fn stages(
        &mut self,
        (analysis, start): (usize, usize),
        written: usize,
        structure: &Structure,
        program: &Program,
        gallery: &mut Gallery,
    ) -> Value {
        self.unfoldings += 1;
        let unfolding = self.unfolders[analysis].unfold(written, start, structure);
        let mut picture = |structure: &Structure| gallery.add_structure(analysis, structure);
        let actions = &self.report.analyses[analysis].spec.actions;
        let application = |Application { action, input, cases, omitted }| {
            let input = picture(&input);
            let mut stage = |stage: Stage| match stage {
                Stage::Structure { title, structure, renumbered } => {
                    let (picture, renumbered) = (picture(&structure), renumbered.then_some(true));
                    json!({ "title": title, "picture": picture, "renumbered": renumbered })
                }
                Stage::Remark { title, detail } => json!({ "title": title, "detail": detail }),
            };
            let case = |case: Vec<_>| {
                Value::from_iter(case.into_iter().map(&mut stage).map(without_nulls))
            };
            let cases = Value::from_iter(cases.into_iter().map(case));
            json!({ "action": actions[action].name, "input": input, "cases": cases, "omitted": omitted })
        };
        let stages = json!({
            "edge": program.edge_number(analysis, written),
            "applications": Value::from_iter(unfolding.applications.into_iter().map(application)),
            "cut": unfolding.cut,
        });
        gallery.charge(&stages);
        stages
    }

    /// The sentence that says what was left out, which is empty if nothing was.
    pub fn omissions(&self, bare_alarms: usize) -> String {
        let omissions = [
            (self.wanted - self.shown, "", "structure"),
            (self.folded, "the stages of ", "other structure"),
            (bare_alarms, "the pictures of ", "alarm"),
        ];
        let omissions = omissions.into_iter().filter(|&(count, ..)| count > 0);
        let parts = omissions.map(|(count, part, noun)| format!("{part}{}", counted(count, noun)));
        match Vec::from_iter(parts).join("; ") {
            none if none.is_empty() => none,
            some => format!("Left out to keep this file small: {some}."),
        }
    }
}
