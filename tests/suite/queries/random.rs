//! Random programs are run on real heaps, and no answer may deny what a run shows.

use std::collections::BTreeSet;
use std::fmt::Write;

use serde_json::Value;

use super::heap::{Cell, Heap};
use super::{ask, patterns};

const VARIABLES: [&str; 3] = ["a", "b", "c"];
const FIELDS: [&str; 2] = ["f", "g"];
const PAIRS: [(usize, usize); 4] = [(0, 0), (0, 1), (0, 2), (1, 2)];
const RUNS: usize = 200;
const MOST_STEPS: usize = 150;

struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound
    }
}

/// Variables are indices. A load or a store through NULL does nothing.
enum Statement {
    Allocate(usize),
    Copy(usize, usize),
    Load(usize, usize, &'static str),
    Store(usize, &'static str, usize),
    Maybe(Vec<Statement>),
    Repeat(Vec<Statement>),
    /// `x = helper(y, z)`
    Call(usize, usize, usize),
}

fn block(dice: &mut Dice, length: usize, may_nest: bool) -> Vec<Statement> {
    let statement = |_| {
        let ([x, y], field) = ([dice.below(3), dice.below(3)], FIELDS[dice.below(2)]);
        match dice.below(if may_nest { 10 } else { 8 }) {
            0 => vec![Statement::Allocate(x)],
            1 => vec![Statement::Allocate(x), Statement::Store(x, field, y)],
            2 => vec![Statement::Copy(x, y)],
            3 | 4 => vec![Statement::Load(x, y, field)],
            5..=7 => vec![Statement::Store(x, field, y)],
            8 => vec![Statement::Maybe(block(dice, 2, false))],
            _ => vec![Statement::Repeat(block(dice, 3, false))],
        }
    };
    (0..length).flat_map(statement).collect()
}

/// `main`, and a recursive `helper(a, b)` that returns `c`.
struct Program {
    main: Vec<Statement>,
    helper: Vec<Statement>,
}

impl Program {
    fn new(dice: &mut Dice, has_calls: bool) -> Self {
        let mut around_call = |start: Vec<Statement>, length| {
            let call = Statement::Call(dice.below(3), dice.below(3), dice.below(3));
            let call = Vec::from_iter(has_calls.then(|| Statement::Maybe(vec![call])));
            let parts = [start, block(dice, length, true), call, block(dice, length, true)];
            parts.into_iter().flatten().collect()
        };
        let main = around_call(vec![Statement::Allocate(0), Statement::Allocate(1)], 3);
        Self { main, helper: around_call(Vec::new(), 2) }
    }

    fn text(&self) -> String {
        let (helper, main) = (text(&self.helper), text(&self.main));
        format!(
            "#include <stdlib.h>
int __VERIFIER_nondet_int(void);
typedef struct cell {{ struct cell *f, *g; }} *link;
link helper(link a, link b) {{
link c = NULL;
{helper}return c; // helper
}}
int main(void) {{
link a = NULL, b = NULL, c = NULL;
{main}exit(0); // main
}}
"
        )
    }
}

fn text(block: &[Statement]) -> String {
    let (mut out, name) = (String::new(), |index: &usize| VARIABLES[*index]);
    for statement in block {
        let line = match statement {
            Statement::Allocate(x) => format!("{} = calloc(1, sizeof(struct cell));", name(x)),
            Statement::Copy(x, y) => format!("{} = {};", name(x), name(y)),
            Statement::Load(x, y, f) => format!("if ({1}) {0} = {1}->{f};", name(x), name(y)),
            Statement::Store(x, f, y) => format!("if ({0}) {0}->{f} = {1};", name(x), name(y)),
            Statement::Maybe(body) => format!("if (__VERIFIER_nondet_int()) {{\n{}}}", text(body)),
            Statement::Repeat(body) => {
                format!("while (__VERIFIER_nondet_int()) {{\n{}}}", text(body))
            }
            Statement::Call(x, y, z) => format!("{} = helper({}, {});", name(x), name(y), name(z)),
        };
        writeln!(out, "{line}").unwrap();
    }
    out
}

type Frame = [Option<Cell>; 3];

struct Run<'a> {
    program: &'a Program,
    dice: &'a mut Dice,
    /// Is shown the heap at the end of each function, with the function's name.
    watch: &'a mut dyn FnMut(&str, &Heap, Frame),
    /// A domain that looks for leaks follows no run past one.
    ends_at_leak: bool,
    heap: Heap,
    cells: usize,
    frames: Vec<Frame>,
    steps: usize,
}

impl Run<'_> {
    /// Returns `c`, unless the run ends early.
    fn call(&mut self, name: &str, body: &[Statement], frame: Frame) -> Option<Option<Cell>> {
        self.frames.push(frame);
        self.block(body)?;
        let frame = self.frames.pop()?;
        (self.watch)(name, &self.heap, frame);
        Some(frame[2])
    }

    fn block(&mut self, block: &[Statement]) -> Option<()> {
        for statement in block {
            self.statement(statement)?;
            self.steps += 1;
            if self.steps > MOST_STEPS || self.ends_at_leak && self.has_leaked() {
                return None;
            }
        }
        Some(())
    }

    fn statement(&mut self, statement: &Statement) -> Option<()> {
        let frame = *self.frames.last()?;
        let mut assigned = None;
        match *statement {
            Statement::Allocate(x) => {
                assigned = Some((x, Some(self.cells)));
                self.cells += 1;
            }
            Statement::Copy(x, y) => assigned = Some((x, frame[y])),
            Statement::Load(x, y, f) => {
                assigned = frame[y].map(|cell| (x, self.heap.0.get(&(cell, f)).copied()));
            }
            Statement::Store(x, f, y) => match (frame[x], frame[y]) {
                (Some(from), Some(to)) => self.heap.0.extend([((from, f), to)]),
                (from, _) => self.heap.0.retain(|edge, _| Some(*edge) != from.zip(Some(f))),
            },
            Statement::Maybe(ref body) if self.dice.below(3) > 0 => self.block(body)?,
            Statement::Maybe(_) => {}
            Statement::Repeat(ref body) => {
                (0..self.dice.below(5)).try_for_each(|_| self.block(body))?
            }
            Statement::Call(x, y, z) => {
                let program = self.program;
                assigned =
                    Some((x, self.call("helper", &program.helper, [frame[y], frame[z], None])?));
            }
        }
        if let Some((x, value)) = assigned {
            self.frames.last_mut()?[x] = value;
        }
        Some(())
    }

    fn has_leaked(&self) -> bool {
        let paths = self.frames.iter().flatten().flatten().flat_map(|cell| self.heap.paths(*cell));
        BTreeSet::from_iter(paths.map(|(cell, _)| cell)).len() < self.cells
    }
}

#[derive(Clone, Copy)]
enum Question {
    Alias(usize, usize),
    Shared(usize),
    Sharing(usize, usize),
}

impl Question {
    fn all() -> impl Iterator<Item = Self> {
        let of_pairs =
            PAIRS.into_iter().flat_map(|(x, y)| [Self::Alias(x, y), Self::Sharing(x, y)]);
        of_pairs.chain((0..3).map(Self::Shared))
    }

    fn text(self) -> String {
        match self {
            Self::Alias(x, y) => format!("alias({}, {})", VARIABLES[x], VARIABLES[y]),
            Self::Shared(x) => format!("shared({})", VARIABLES[x]),
            Self::Sharing(x, y) => format!("sharing({}, {})", VARIABLES[x], VARIABLES[y]),
        }
    }

    fn allows(self, answer: &Value, heap: &Heap, frame: Frame) -> bool {
        let mut real = BTreeSet::new();
        let is_so = match self {
            Self::Alias(x, y) => frame[x].is_some() && frame[x] == frame[y],
            Self::Shared(x) => frame[x].is_some_and(|cell| heap.is_shared(cell)),
            Self::Sharing(x, y) => {
                real.extend(
                    frame[x].zip(frame[y]).into_iter().flat_map(|(x, y)| heap.sharing(x, y)),
                );
                !real.is_empty()
            }
        };
        match answer["answer"].as_str().unwrap() {
            "must" => is_so,
            "never" => !is_so,
            "may" => answer["patterns"].is_null() || real.is_subset(&patterns(answer)),
            word => word == "unknown",
        }
    }
}

/// Returns how many answers that a run could have contradicted were held against one.
fn hold_against_runs(domain: &str, seeds: u64, ends_at_leak: bool) -> usize {
    let mut tested = BTreeSet::new();
    for seed in 0..seeds {
        let (mut dice, has_calls) = (Dice(seed), seed % 2 == 1);
        let program = Program::new(&mut dice, has_calls);
        let source = program.text();
        let functions = ["main", "helper"].into_iter().take(1 + usize::from(has_calls));
        let asked = functions.flat_map(|name| Question::all().map(move |it| (name, it, it.text())));
        let asked = Vec::from_iter(asked);
        let queries = Vec::from_iter(asked.iter().map(|(name, _, text)| (*name, text.as_str())));
        let answers = ask(&source, &["--domain", domain, "--max-structures", "1500"], &queries);

        let mut watch = |function: &str, heap: &Heap, frame| {
            for (index, ((name, question, _), answer)) in asked.iter().zip(&answers).enumerate() {
                if *name == function {
                    let is_allowed = question.allows(answer, heap, frame);
                    assert!(is_allowed, "{domain}: {answer}\n{frame:?} {:?}\n{source}", heap.0);
                    let is_open = answer["answer"] == "unknown"
                        || answer["answer"] == "may" && answer["patterns"].is_null();
                    tested.extend((!is_open).then_some((seed, index)));
                }
            }
        };
        for _ in 0..RUNS {
            let (heap, cells, frames, steps) = Default::default();
            let (program, dice, watch) = (&program, &mut dice, &mut watch);
            let mut run = Run { program, dice, watch, ends_at_leak, heap, cells, frames, steps };
            run.call("main", &program.main, [None; 3]);
        }
    }
    tested.len()
}

#[test]
fn field_sharing_finds_every_real_pattern() {
    assert!(hold_against_runs("field-sharing", 40, false) > 200);
}

#[test]
fn no_run_contradicts_the_other_domains() {
    for domain in ["canonical", "local-heap", "shape-graph", "contraction", "tracked-cell"] {
        assert!(hold_against_runs(domain, 12, true) > 10, "{domain}");
    }
}
