//! Concrete runs and abstract traces, told in words.

use super::sketch::{fact, sketch};
use super::text::{counted, printable};
use super::{Notation, Picture, Trace, TraceStep};
use crate::concrete::{Lasso, Run, Snapshot, Witness};
use crate::diagnose::{Blame, Doubt, Hint, Loss};
use crate::logic::PredId;
use crate::source::Sources;
use crate::spec::Spec;
use crate::structure::Structure;

/// A picture whose nodes have the cells' numbers.
pub fn picture(notation: &Notation, Snapshot { heap, cells }: &Snapshot) -> Picture {
    let mut picture = notation.picture(heap);
    picture.nodes.clone_from(cells);
    let tuples = picture.tables.iter_mut().flat_map(|table| &mut table.tuples);
    tuples.flat_map(|(nodes, _)| nodes).for_each(|node| *node = cells[*node]);
    picture.counts.iter_mut().for_each(|(node, _)| *node = node.map(|node| cells[node]));
    picture
}

pub struct Narrator<'a> {
    spec: &'a Spec,
    sources: &'a Sources,
    notation: Notation<'a>,
}

impl<'a> Narrator<'a> {
    pub fn new(spec: &'a Spec, sources: &'a Sources) -> Self {
        Self { spec, sources, notation: Notation::of(&spec.vocabulary) }
    }

    pub fn witness(&self, Witness { run, written, heap }: &Witness) -> Trace {
        let mut steps = self.steps(run);
        steps.push(self.step(*written, run.stack.len(), picture(&self.notation, heap)));
        let drawn = |snapshot| sketch(&self.spec.vocabulary, snapshot, &[]);
        let mut notes = vec![
            format!("the input heap:{}", drawn(&run.input)),
            format!("the heap at the alarm:{}", drawn(heap)),
        ];
        notes.extend(self.stack(run));
        Trace { concrete: true, steps, notes }
    }

    pub fn lasso(&self, Lasso { run, round }: &Lasso) -> Trace {
        let mut steps = self.steps(run);
        for step in steps.iter_mut().rev().take(*round) {
            step.title += "  (repeats)";
        }
        let drawn = |snapshot| sketch(&self.spec.vocabulary, snapshot, &[]);
        let mut notes = vec![
            format!("the input heap:{}", drawn(&run.input)),
            format!(
                "the run comes back to this heap after every {}:{}",
                counted(*round, "step"),
                drawn(&run.last)
            ),
        ];
        notes.extend(self.stack(run));
        Trace { concrete: true, steps, notes }
    }

    /// The input, and each step but the one at which the run ends.
    pub(super) fn steps(&self, run: &Run) -> Vec<TraceStep> {
        let steps = run.steps.iter().map(|step| {
            let mut told =
                self.step(step.written, step.depth, picture(&self.notation, &step.after));
            if step.returns {
                told.title += ": return";
            }
            told
        });
        std::iter::once(input(picture(&self.notation, &run.input))).chain(steps).collect()
    }

    pub(super) fn stack(&self, run: &Run) -> Option<String> {
        let call = |&written: &usize| format!("\n  {}", self.place(written));
        let calls: String = run.stack.iter().rev().map(call).collect();
        (!calls.is_empty()).then(|| format!("the call stack, innermost first:{calls}"))
    }

    fn step(&self, written: usize, depth: usize, heap: Picture) -> TraceStep {
        let edge = &self.spec.graph.written[written];
        TraceStep { span: Some(edge.span), title: "  ".repeat(depth) + &edge.title, heap }
    }

    /// `` `x = y` (line 7) ``
    fn place(&self, written: usize) -> String {
        let edge = &self.spec.graph.written[written];
        format!("`{}` (line {})", printable(&edge.title), self.sources.line(edge.span))
    }

    pub fn hint(&self, hint: &Hint) -> Trace {
        let picture = |structure| self.notation.picture(structure);
        let steps =
            hint.steps.iter().map(|(written, after)| self.step(*written, 0, picture(after)));
        let steps = std::iter::once(input(picture(&hint.input))).chain(steps).collect();
        let notes = hint.blame.iter().flat_map(|blame| self.blame(hint, blame)).collect();
        Trace { concrete: false, steps, notes }
    }

    fn blame(&self, hint: &Hint, blame: &Blame) -> Vec<String> {
        let Blame { step, formula, structure, doubts } = blame;
        let place = |step: usize| format!("step {}, {}", step + 1, self.place(hint.steps[step].0));
        let subject = match step {
            None => "the message's formula is 1/2".to_owned(),
            Some(step) => format!("the message's formula is 1, after a guess at {},", place(*step)),
        };
        let mut shown: Vec<PredId> = doubts.iter().map(|doubt| doubt.predicate).collect();
        shown.retain(|predicate| !predicate.is_built_in());
        shown.sort_unstable();
        shown.dedup();
        let heap = sketch(&self.spec.vocabulary, &numbered(structure), &shown);
        let doubt = |Doubt { predicate, nodes, loss }: &Doubt| {
            let atom = match *predicate {
                PredId::SUMMARY => format!("whether c{} is one cell", nodes[0]),
                PredId::PRESENT => format!("whether c{} has any cell", nodes[0]),
                _ => fact(&self.spec.vocabulary, *predicate, nodes),
            };
            let since = match *loss {
                Loss::Input => "already in the input".to_owned(),
                Loss::Update(step) => format!("since the update of {}", place(step)),
                Loss::Blur(step) => format!("since cells were merged after {}", place(step)),
                Loss::Join(step) => format!("since structures were joined after {}", place(step)),
                Loss::Untraced(step) => format!("since {}, or before", place(step)),
            };
            format!("\n  {atom} is 1/2 {since}")
        };
        let (count, doubts) =
            (counted(doubts.len(), "value"), String::from_iter(doubts.iter().map(doubt)));
        let formula = formula.to_text(&self.spec.vocabulary);
        vec![
            format!("{subject} on this structure, where `?` is 1/2:{heap}"),
            format!("the formula that is 1/2 there: {formula}"),
            format!(
                "that rests on {count}, which a further instrumentation predicate may settle:{doubts}"
            ),
        ]
    }
}

fn input(heap: Picture) -> TraceStep {
    TraceStep { span: None, title: "the input".to_owned(), heap }
}

fn numbered(structure: &Structure) -> Snapshot {
    Snapshot { heap: structure.clone(), cells: (0..structure.nodes()).collect() }
}
