//! Why an alarm may be false: the 1/2s behind it, and the steps that made them.

use super::doubts::{Atom, doubts};
use super::path::{Hop, Path, Paths};
use crate::concrete::{Machine, Tuple};
use crate::eval::Budget;
use crate::fixpoint::{Alarm, Engine, Solution};
use crate::logic::{Formula, Kleene, PredId};
use crate::spec::Action;
use crate::structure::{Blur, Structure, for_each_tuple};

/// The work for the atoms of one alarm.
const WORK: u64 = 20_000_000;

/// An abstract path to an alarm.
pub struct Hint {
    pub input: Structure,
    /// Each edge, as an index into `Graph::written`, with the structure after it. The last raises
    /// the alarm on its structure.
    pub steps: Vec<(usize, Structure)>,
    pub blame: Option<Blame>,
}

/// The last formula on the way that was 1/2.
pub struct Blame {
    /// The step whose precondition or focus it is, or `None` if it is the message's own.
    pub step: Option<usize>,
    pub formula: Formula,
    /// What it was evaluated on.
    pub structure: Structure,
    pub doubts: Vec<Doubt>,
}

pub struct Doubt {
    pub predicate: PredId,
    pub nodes: Tuple,
    pub loss: Loss,
}

/// How a value came to be 1/2. The numbers are indices into `Hint::steps`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loss {
    Input,
    Update(usize),
    /// Nodes that differed were merged.
    Blur(usize),
    /// A structure that differed came to the same location.
    Join(usize),
    /// It could not be followed back through this step.
    Untraced(usize),
}

/// For each alarm, the shortest way to it, unless the search for one gave up.
pub fn hints(
    engine: &Engine,
    solution: &Solution,
    alarms: &[&Alarm],
    budget: &Budget,
) -> Vec<Option<Hint>> {
    let machine = &Machine::new(engine.spec(), engine.layout(), budget.clone());
    let mut paths = Paths::new(engine, solution, budget);
    let hint = |alarm: &&Alarm| Some(Inquest { machine, path: &paths.shortest_to(alarm)? }.hint());
    alarms.iter().map(hint).collect()
}

/// The structures of one hop, in order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Point {
    Start,
    Focused,
    Result,
    End,
}

struct Inquest<'a> {
    machine: &'a Machine<'a>,
    path: &'a Path,
}

impl Inquest<'_> {
    fn hint(&self) -> Hint {
        self.machine.meter.allow(WORK);
        let (graph, hops) = (&self.machine.spec.graph, &self.path.hops);
        let ends =
            hops.iter().enumerate().filter(|(at, hop)| self.ends_step(hop) || at + 1 == hops.len());
        let steps = ends.map(|(_, hop)| (graph.edges[hop.edge].written, hop.end().clone()));
        Hint { input: self.path.input.clone(), steps: steps.collect(), blame: self.blame() }
    }

    fn ends_step(&self, hop: &Hop) -> bool {
        let graph = &self.machine.spec.graph;
        let edge = &graph.edges[hop.edge];
        !graph.locations[edge.to].inner || edge.call.is_some()
    }

    fn step_of(&self, hop: usize) -> usize {
        self.path.hops[..hop].iter().filter(|hop| self.ends_step(hop)).count()
    }

    fn action(&self, hop: usize) -> &Action {
        let spec = self.machine.spec;
        &spec.actions[spec.graph.edges[self.path.hops[hop].edge].action]
    }

    fn structure(&self, at: usize, point: Point) -> &Structure {
        let hop = &self.path.hops[at];
        match (point, &hop.focused) {
            (Point::End, _) => hop.end(),
            (Point::Result, _) => &hop.result,
            (Point::Focused, Some(focused)) => focused,
            _ => at.checked_sub(1).map_or(&self.path.input, |it| self.path.hops[it].end()),
        }
    }

    /// A message whose formula is 1 owes its alarm to the last guess before it.
    fn blame(&self) -> Option<Blame> {
        let (firing, last) = (self.path.firing.as_ref()?, self.path.hops.len() - 1);
        let (compiler, meter) = (self.machine.compiler(), &self.machine.meter);
        let accuse = |hop, point, step, formula: &Formula, atoms: Vec<Atom>| {
            let doubt = |(predicate, nodes): Atom| Doubt {
                predicate,
                loss: self.loss(predicate, nodes.clone(), hop, point),
                nodes,
            };
            let doubts: Vec<_> = atoms.into_iter().map(doubt).collect();
            let structure = || self.structure(hop, point).clone();
            (!doubts.is_empty()).then(|| Blame {
                step,
                formula: formula.clone(),
                structure: structure(),
                doubts,
            })
        };
        let bound = self.action(last).bound.iter().copied().zip(firing.nodes.iter().copied());
        let fired_on = self.structure(last, Point::Result);
        let own = doubts(compiler, meter, &firing.condition, fired_on, bound.collect());
        let guessed = |hop: usize, point, formula: &Formula| {
            let somewhere = Formula::exists(&formula.free_variables(), formula.clone());
            let atoms = doubts(compiler, meter, &somewhere, self.structure(hop, point), Vec::new());
            accuse(hop, point, Some(self.step_of(hop)), formula, atoms)
        };
        accuse(last, Point::Result, None, &firing.condition, own).or_else(|| {
            let retraced = (0..=last).rev().filter(|&hop| self.path.hops[hop].focused.is_some());
            retraced.into_iter().find_map(|hop| {
                let Action { precondition, focus, .. } = self.action(hop);
                let mut focus = focus.iter().map(|(formula, _)| formula);
                guessed(hop, Point::Focused, precondition)
                    .or_else(|| focus.find_map(|formula| guessed(hop, Point::Start, formula)))
            })
        })
    }

    /// Follows a 1/2 backwards from a point, for as long as it was 1/2 before.
    fn loss(&self, predicate: PredId, mut tuple: Tuple, mut hop: usize, mut point: Point) -> Loss {
        loop {
            let earlier = match point {
                Point::Start if hop == 0 => return Loss::Input,
                Point::Start => {
                    (hop, point) = (hop - 1, Point::End);
                    continue;
                }
                Point::Focused => Point::Start,
                Point::Result => Point::Focused,
                Point::End => Point::Result,
            };
            let step = self.step_of(hop);
            let Some(origins) = self.origins(hop, point) else { return Loss::Untraced(step) };
            let before = self.structure(hop, earlier);
            let Some(doubtful) = doubtful_origin(before, predicate, &tuple, &origins) else {
                return match point {
                    Point::End if self.blur_loses(hop, predicate, &tuple) => Loss::Blur(step),
                    Point::End => Loss::Join(step),
                    _ => Loss::Update(step),
                };
            };
            (tuple, point) = (doubtful, earlier);
        }
    }

    /// Pairs of a node at a point, and a node that it comes from at the point before.
    fn origins(&self, at: usize, point: Point) -> Option<Vec<(usize, usize)>> {
        let hop = &self.path.hops[at];
        let focused = hop.focused.as_ref()?;
        let follows_update = self.path.firing.as_ref().is_some_and(|it| it.follows_update);
        let is_updated = at + 1 < self.path.hops.len() || follows_update;
        let same = |nodes| Some((0..nodes).zip(0..).collect());
        match point {
            Point::End if hop.stored.is_none() => same(hop.result.nodes()),
            Point::End => {
                Some(hop.result.embedding_into(hop.end())?.into_iter().zip(0..).collect())
            }
            Point::Result if !is_updated => same(focused.nodes()),
            Point::Result => Some((0..).zip(self.kept(at, focused)?).collect()),
            _ => {
                Some((0..).zip(focused.embedding_into(self.structure(at, Point::Start))?).collect())
            }
        }
    }

    /// The nodes that an update keeps, which are the first of its result.
    fn kept(&self, at: usize, focused: &Structure) -> Option<Vec<usize>> {
        let (action, result) = (self.action(at), &self.path.hops[at].result);
        let kept: Vec<usize> = match &action.retain {
            None => (0..focused.nodes()).collect(),
            Some(retain) => {
                let formula = Formula::exists(&action.bound, retain.formula.clone());
                let listing = self.machine.compiler().listing(&formula, &[retain.node], &[]);
                let kept = listing.tuples(&mut focused.clone(), &[], &self.machine.meter);
                kept.iter().map(|(tuple, _)| tuple[0]).collect()
            }
        };
        let grew = !action.allocations.is_empty() && kept.len() < result.nodes();
        (grew || kept.len() == result.nodes()).then_some(kept)
    }

    /// Whether a value of the stored structure is 1/2 even before the join.
    fn blur_loses(&self, at: usize, predicate: PredId, tuple: &[usize]) -> bool {
        let hop = &self.path.hops[at];
        let mut blurred = hop.result.clone();
        Blur::default().apply(&mut blurred);
        blurred.embedding_into(hop.end()).is_some_and(|map| {
            let origins: Vec<_> = map.into_iter().zip(0..).collect();
            doubtful_origin(&blurred, predicate, tuple, &origins).is_some()
        })
    }
}

/// A tuple of the earlier structure that `tuple` comes from, and on which the predicate was 1/2.
fn doubtful_origin(
    before: &Structure,
    predicate: PredId,
    tuple: &[usize],
    origins: &[(usize, usize)],
) -> Option<Tuple> {
    let mut found = None;
    for_each_tuple(before.nodes(), tuple.len(), |old| {
        let is_origin = || tuple.iter().zip(old).all(|(&new, &old)| origins.contains(&(new, old)));
        if found.is_none() && before.get(predicate, old) == Kleene::Unknown && is_origin() {
            found = Some(Tuple::from_slice(old));
        }
    });
    found
}
