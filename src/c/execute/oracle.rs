//! Asks the specs what a fact means on a concrete heap, and which small heaps it describes.

use std::cell::{OnceCell, RefCell};
use std::ops::ControlFlow;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::c::domain::{Domain, FactSignature};
use crate::c::vocabulary::{self, Set, SetName};
use crate::concrete::{Bounds, Machine, Search};
use crate::eval::Budget;
use crate::logic::{Kleene, PredId};
use crate::source::{Result, Sources};
use crate::spec::{Declarations, LoadOptions, Spec};
use crate::structure::{Layout, Structure};

/// The pointers of one cell that a fact without links can be shown.
pub const MAX_POINTERS: usize = 8;
/// The machine's work on one question.
const WORK: u64 = 100_000_000;

/// A heap as one fact sees it.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Projection {
    pub pointers: Vec<Option<usize>>,
    /// For each cell, the targets of the fact's links, or `None` if it is not live.
    pub cells: Vec<Option<Vec<Option<usize>>>>,
    /// For each key, each cell's place in its order.
    pub ranks: Vec<Vec<usize>>,
}

type Shapes = Rc<[Projection]>;

/// The specs that define the facts, each loaded when it is first needed.
pub struct Definitions<'a> {
    facts: Vec<(&'a FactSignature, (&'a Domain, &'a LoadOptions), OnceCell<Spec>)>,
}

pub struct Oracle<'a> {
    definitions: &'a Definitions<'a>,
    machines: Vec<OnceCell<Machine<'a>>>,
    answers: RefCell<FxHashMap<(usize, Projection), Option<bool>>>,
    /// By fact and by number of cells.
    shapes: RefCell<FxHashMap<(usize, usize), Shapes>>,
}

fn names(stem: &str, count: usize) -> Vec<String> {
    (1..=count).map(|number| format!("{stem}{number}")).collect()
}

/// The predicates for a fact's pointers, fields and keys. Without links, it sees every field.
fn vocabulary_of(fact: &FactSignature) -> [Vec<String>; 3] {
    let fields = if fact.links == 0 { MAX_POINTERS } else { fact.links };
    [names("$p", fact.pointers), names("cell.link", fields), names("cell.key", fact.keys)]
}

impl<'a> Definitions<'a> {
    /// The first domain that has a fact defines it.
    pub fn new(domains: &[(&'a Domain, &'a LoadOptions)]) -> Self {
        let facts = domains.iter().flat_map(|domain| {
            domain.0.facts.iter().map(move |fact| (fact, *domain, OnceCell::new()))
        });
        Self { facts: facts.collect() }
    }

    /// A program whose locations `test`, `holds`, `fails` and `grown` give the fact's meaning.
    fn load(
        &self,
        fact: &FactSignature,
        (domain, options): (&Domain, &LoadOptions),
    ) -> Result<Spec> {
        let [pointers, fields, keys] = vocabulary_of(fact);
        let (name, cell) = (&fact.name, "cell.any".to_string());
        let mut sets = vec![
            Set::new(SetName::Pointers, [pointers.clone(), names("$t", 2)].concat()),
            Set::new(SetName::Mentioned, pointers.clone()),
            Set::new(SetName::Fields, fields.clone()),
            Set::new(SetName::Keys, keys.clone()),
            Set::new(SetName::Types, [cell.clone()]),
            Set::of(SetName::FieldsOf, &cell, fields.clone()),
            Set::of(SetName::MarksOf, &cell, []),
        ];
        sets.extend(fields.iter().flat_map(|f| {
            [Set::of(SetName::Targets, f, [cell.clone()]), Set::of(SetName::Inverse, f, [])]
        }));
        let named = [&fields[..fact.links], &keys].concat();
        sets.push(Set::of(SetName::First, name, named.first().cloned()));
        sets.extend(named.get(1).map(|second| {
            Set::of(SetName::Second, &format!("{name}, {}", named[0]), [second.clone()])
        }));
        let arguments = [pointers, named].concat().join(", ");
        let mut edges = "entry Alloc($p1, cell.any) new0\n".to_string();
        edges.extend(
            fields
                .iter()
                .enumerate()
                .map(|(at, field)| format!("new{at} StoreNull($p1, {field}) new{}\n", at + 1)),
        );
        if fact.can_require && fact.pointers == 1 {
            edges += &format!(
                "new{} Require_{name}({arguments}, cell.any, $t1, $t2) grown\n",
                fields.len()
            );
        }
        if fact.can_test {
            edges += &format!(
                "test Holds_{name}({arguments}) holds\ntest Fails_{name}({arguments}) fails\n"
            );
        }
        let mut sources = Sources::default();
        let files = [domain.declarations(&sets, 1), edges]
            .map(|text| sources.add(&format!("<the meaning of {name}>"), &text));
        Declarations::read(&mut sources, files[0], options)?.with_edges(&mut sources, files[1])
    }
}

impl<'a> Oracle<'a> {
    pub fn new(definitions: &'a Definitions<'a>) -> Self {
        let machines = definitions.facts.iter().map(|_| OnceCell::new()).collect();
        Self { definitions, machines, answers: RefCell::default(), shapes: RefCell::default() }
    }

    fn machine(&self, name: &str) -> Result<Option<(usize, &FactSignature, &Machine<'a>)>> {
        let Some(index) = self.definitions.facts.iter().position(|(fact, ..)| fact.name == name)
        else {
            return Ok(None);
        };
        let (fact, domain, spec) = &self.definitions.facts[index];
        let spec = match spec.get() {
            Some(spec) => spec,
            None => {
                self.definitions.load(fact, *domain).map(|loaded| spec.get_or_init(|| loaded))?
            }
        };
        let machine = self.machines[index].get_or_init(|| {
            Machine::new(spec, &Arc::new(Layout::new(&spec.vocabulary)), Budget::default())
        });
        Ok(Some((index, fact, machine)))
    }

    /// `None` if the specs do not tell.
    pub fn holds(
        &self,
        name: &str,
        projection: Projection,
        work: &mut usize,
    ) -> Result<Option<bool>> {
        let Some((index, fact, machine)) = self.machine(name)? else { return Ok(None) };
        let mut answers = self.answers.borrow_mut();
        Ok(*answers.entry((index, projection)).or_insert_with_key(|(_, projection)| {
            *work += 100;
            let mut heap =
                Predicates::of(fact, machine.spec)?.structure(projection, &machine.layout);
            machine.settle(&mut heap).ok()?;
            let search = run(machine, "test", heap, projection.cells.len())?;
            let reaches =
                |name| search.reached().any(|(at, _)| Some(at) == location(machine.spec, name));
            (reaches("holds") != reaches("fails")).then(|| reaches("holds"))
        }))
    }

    /// The structures of exactly this many cells that the fact grows from one cell.
    pub fn shapes(&self, name: &str, cells: usize, work: &mut usize) -> Result<Shapes> {
        let Some((index, fact, machine)) = self.machine(name)? else { return Ok(Rc::default()) };
        let mut grow = || {
            let (predicates, grown) =
                (Predicates::of(fact, machine.spec)?, location(machine.spec, "grown")?);
            let mut empty = Structure::new(&machine.layout, 0);
            machine.settle(&mut empty).ok()?;
            let search = run(machine, "entry", empty, cells)?;
            *work += 20 * search.reached().len();
            let heaps = search
                .reached()
                .filter(|(at, _)| *at == grown)
                .map(|(_, state)| search.heap(state));
            let mut shapes: Vec<Projection> = heaps
                .filter(|heap| heap.nodes() == cells)
                .filter_map(|heap| predicates.project(&heap))
                .collect();
            shapes.sort();
            shapes.dedup();
            Some(shapes.into())
        };
        Ok(self
            .shapes
            .borrow_mut()
            .entry((index, cells))
            .or_insert_with(|| grow().unwrap_or_default())
            .clone())
    }
}

fn location(spec: &Spec, name: &str) -> Option<usize> {
    spec.graph.locations.iter().position(|location| location.name == name)
}

fn run<'m>(
    machine: &'m Machine<'m>,
    from: &str,
    heap: Structure,
    cells: usize,
) -> Option<Search<'m>> {
    let mut search = Search::new(machine, Bounds { summarised: 0, cells, work: WORK });
    search.start(location(machine.spec, from)?, heap);
    search.run(&[], |_, _| ControlFlow::Continue(()));
    Some(search)
}

/// The core predicates through which heaps are written and read.
struct Predicates {
    pointers: Vec<PredId>,
    fields: Vec<PredId>,
    orders: Vec<PredId>,
    freed: PredId,
}

impl Predicates {
    fn of(fact: &FactSignature, spec: &Spec) -> Option<Self> {
        let [pointers, fields, keys] = vocabulary_of(fact);
        let find = |names: Vec<String>| {
            names.iter().map(|name| spec.vocabulary.find(name)).collect::<Option<Vec<_>>>()
        };
        let orders = find(keys.iter().map(|key| vocabulary::key_order(key)).collect())?;
        Some(Self {
            pointers: find(pointers)?,
            fields: find(fields)?,
            orders,
            freed: spec.vocabulary.find(vocabulary::FREED)?,
        })
    }

    fn structure(&self, projection: &Projection, layout: &Arc<Layout>) -> Structure {
        let mut heap = Structure::new(layout, projection.cells.len());
        let mut set =
            |predicate: PredId, tuple: &[usize]| heap.set(predicate, tuple, Kleene::from(true));
        for (pointer, cell) in self.pointers.iter().zip(&projection.pointers) {
            cell.iter().for_each(|cell| set(*pointer, &[*cell]));
        }
        for (cell, links) in projection.cells.iter().enumerate() {
            if links.is_none() {
                set(self.freed, &[cell]);
            }
            for (field, target) in self.fields.iter().zip(links.iter().flatten()) {
                target.iter().for_each(|target| set(*field, &[cell, *target]));
            }
            for (order, ranks) in self.orders.iter().zip(&projection.ranks) {
                (0..ranks.len())
                    .filter(|other| ranks[cell] <= ranks[*other])
                    .for_each(|other| set(*order, &[cell, other]));
            }
        }
        heap
    }

    /// The cells are numbered from the first pointer's. `None` if it does not reach them all.
    fn project(&self, heap: &Structure) -> Option<Projection> {
        let nodes = || 0..heap.nodes();
        let mut order = vec![nodes().find(|node| heap.get(self.pointers[0], &[*node]).surely())?];
        let mut cells = Vec::new();
        while let Some(&node) = order.get(cells.len()) {
            let links = self.fields.iter().map(|field| {
                let target = nodes().find(|target| heap.get(*field, &[node, *target]).surely())?;
                Some(number(&mut order, target))
            });
            cells.push(Some(links.collect()));
        }
        let rank = |predicate: PredId, node| {
            nodes().filter(|other| !heap.get(predicate, &[node, *other]).surely()).count()
        };
        let ranks = self
            .orders
            .iter()
            .map(|predicate| order.iter().map(|node| rank(*predicate, *node)).collect())
            .collect();
        (cells.len() == heap.nodes()).then_some(Projection {
            pointers: vec![Some(0)],
            cells,
            ranks,
        })
    }
}

/// The position of an item, which is added if it is new.
pub fn number<T: PartialEq>(items: &mut Vec<T>, item: T) -> usize {
    items.iter().position(|known| *known == item).unwrap_or_else(|| {
        items.push(item);
        items.len() - 1
    })
}
