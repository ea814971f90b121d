//! Expands the bulk operations, and makes every check of bounds explicit.
//!
//! Assumes the places of the first points-to analysis. Ensures a program in which each access has a
//! constant offset, lies within its cell and changes one slot alone, so that later passes need to
//! ask only whether the cell is live. It is sound because each case that is split off is tested
//! for, and whatever no case covers ends in a fault or a refusal.
//!
//! - A short array is its elements: an index is a split by its value.
//! - In an array of numbers only the position of a pointer matters, which an integer follows.
//! - A string is an array of numbers with a zero in it, whose place is followed in the same way.
//! - A long array that holds pointers is a chain of cells, one for each element.

mod access;
mod arithmetic;
mod cells;
mod chains;
mod shadows;
mod strings;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::classes::{ClassId, Classes};
use super::flat::{Enter, Flat, Guard};
use super::places::{Base, Drift, Place};
use super::points_to::PointsTo;
use crate::c::graph::{Node, Site};
use crate::c::integer::{Expr, IntType};
use crate::c::ir::{Address, Bulk, Effects, Instruction, Op, Operand, Refusal, Unknown, View};
use crate::c::outcome::FaultKind;
use crate::c::variable::Var;
pub use cells::NOT_ON_HEAP;
use chains::Term;
use shadows::Shadows;
pub use strings::{ENDS, OPEN, SEALED};

pub struct Expansion {
    pub flat: Flat<Guard>,
    pub classes: Classes,
    /// It has used that a cell from outside holds a string.
    pub trusts_strings: bool,
    /// It has used that two pointers which are subtracted lie in one array.
    pub trusts_differences: bool,
}

struct Expander<'a> {
    analysis: &'a PointsTo,
    out: Expansion,
    /// The node of the edge that is being expanded, at which places are looked up.
    node: Node,
    site: Site,
    /// `None` once the path has ended.
    here: Option<Node>,
    shadows: BTreeMap<Var, Shadows>,
    /// The arrays of numbers that are read as strings, by their class and their start.
    texts: BTreeSet<(ClassId, i64)>,
    terms: Vec<Term>,
    /// For each chain, the class of its later elements and the variable to make them in.
    elements: BTreeMap<(ClassId, i64), (ClassId, Var)>,
    /// Is set once two loose pointers have turned out to lie in different cells.
    strayed: Option<Var>,
}

pub fn expand(flat: &Flat<Bulk>, analysis: &PointsTo) -> Expansion {
    let out = Expansion {
        flat: flat.emptied(),
        classes: analysis.classes.clone(),
        trusts_strings: false,
        trusts_differences: false,
    };
    let (shadows, texts, terms, elements) = Default::default();
    let site = flat.graph.edges[0].site.clone();
    let mut expander = Expander {
        analysis,
        out,
        node: 0,
        site,
        here: None,
        shadows,
        texts,
        terms,
        elements,
        strayed: None,
    };
    expander.find_texts(flat);
    expander.find_terms(flat);
    expander.make_shadows();
    let entries = Vec::from_iter(flat.entries());
    for (index, edge) in analysis.taken(flat) {
        (expander.node, expander.site, expander.here) =
            (edge.from, edge.site.clone(), Some(edge.from));
        let first = expander.out.flat.graph.edges.len();
        if entries.contains(&edge.from) {
            expander.begin(edge.from == entries[0]);
        }
        match &edge.op {
            Instruction::Op(op) => expander.op(op),
            Instruction::Call(procedure) => expander.call(*procedure),
            Instruction::Special(bulk) => expander.bulk(index, bulk),
        }
        expander.renew_terms(&edge.op, flat);
        expander.arrive(edge.to, first);
    }
    expander.out
}

impl Expander<'_> {
    fn op(&mut self, op: &Op) {
        match op {
            Op::Point { target, source, offset } => self.point(*target, *source, *offset),
            Op::Load { target, from } => self.load(*target, *from),
            Op::Store { to, value } => self.store(*to, value),
            Op::Compare { left, offset, right, equal } => {
                self.compare(*left, *offset, *right, *equal)
            }
            Op::Allocate { target, cell } => self.allocate(*target, cell),
            Op::Free(var, storage) => self.free(*var, *storage),
            Op::Release(var) => self.release(*var),
            Op::Test(..) | Op::Require(_) | Op::Consume { .. } => self.contract_step(op),
            Op::Fault(..) | Op::Refuse(_) | Op::Observe(_) => self.end_with(op.clone()),
            Op::Undefine { target, .. } => self.undefine(*target),
            Op::Skip => {}
            Op::Assign(..)
            | Op::Havoc(..)
            | Op::Kill(_)
            | Op::Touch(_)
            | Op::Assume(..)
            | Op::IsLive(..) => self.emit(op.clone()),
        }
    }

    fn bulk(&mut self, edge: usize, bulk: &Bulk) {
        match bulk {
            Bulk::Index { target, source, offset, stride } => {
                self.index(edge, *target, *source, offset, *stride)
            }
            Bulk::Distance { target, left, right } => self.distance(*target, *left, *right),
            Bulk::Expose { target, .. } | Bulk::Derive { target, .. } => {
                self.emit(Op::Havoc(*target, Unknown::Opaque))
            }
            Bulk::Recover { target, .. } => self.undefine(*target),
            Bulk::Mask { target, source, operator, mask } => {
                self.mask(*target, *source, *operator, *mask)
            }
            Bulk::Extent { target, source } => self.extent(*target, *source),
            Bulk::Reach { at, size } => self.unless_empty(size, |this| this.reach(*at, size)),
            Bulk::Copy { to, from, size } => {
                self.unless_empty(size, |this| this.copy(*to, *from, size))
            }
            Bulk::Set { to, size, bytes } => {
                self.unless_empty(size, |this| this.set(*to, size, bytes))
            }
            Bulk::Scan { target, source, limit } => self.scan(*target, *source, limit.as_ref()),
        }
    }

    fn call(&mut self, procedure: Enter) {
        self.emit(Instruction::Call(procedure));
        self.forget_strings(|_| true, true);
        self.drop_cursors();
    }

    fn contract_step(&mut self, op: &Op) {
        let is_adrift =
            |var: &Var| self.places(*var).iter().any(|place| place.drift == Drift::InNumbers);
        if op.read().iter().any(is_adrift)
            || (matches!(op, Op::Consume { .. }) && !self.elements.is_empty())
        {
            return self.refuse("a contract over an array that is indexed");
        }
        self.emit(op.clone());
        op.written().into_iter().for_each(|target| self.reset_shadows(target));
        if matches!(op, Op::Consume { .. }) {
            self.forget_strings(|_| true, true);
        }
    }

    fn unless_empty(&mut self, size: &Expr, then: impl FnOnce(&mut Self)) {
        self.if_else(size.clone().equals(0), |_| (), then)
    }

    fn places(&self, var: Var) -> Rc<BTreeSet<Place>> {
        self.analysis.at(self.node, var)
    }

    fn temporary(&mut self, int: Option<IntType>) -> Var {
        self.out.flat.variables.temporary(int)
    }

    fn emit(&mut self, instruction: impl Into<Instruction<Enter, Guard>>) {
        self.here = self.here.map(|here| self.out.flat.graph.then(here, instruction, &self.site));
    }

    /// Ends the expansion whose edges start at this index. One that is a single edge stays one.
    fn arrive(&mut self, to: Node, first: usize) {
        let (graph, Some(here)) = (&mut self.out.flat.graph, self.here) else { return };
        match &mut graph.edges[first..] {
            [only] if only.to == here => {
                (only.to, graph.nodes) = (to, graph.nodes - usize::from(here == graph.nodes - 1))
            }
            _ => graph.add(here, Op::Skip, to, &self.site),
        }
    }

    fn end_with(&mut self, op: Op) {
        self.emit(op);
        self.here = None;
    }

    fn fault(&mut self, kind: FaultKind, message: &str) {
        self.end_with(Op::Fault(kind, message.into()));
    }

    fn refuse(&mut self, construct: &'static str) {
        self.end_with(Op::Refuse(Refusal::Of(construct)));
    }

    fn assume(&mut self, test: Expr, holds: bool) {
        match test.constant() {
            Some(value) => self.here = self.here.filter(|_| (value != 0) == holds),
            None => self.emit(Op::Assume(test, holds)),
        }
    }

    fn any_offset(&mut self) -> Var {
        let var = self.temporary(Some(IntType::OFFSET));
        self.emit(Op::Havoc(var, Unknown::Opaque));
        self.out.flat.integers.measures.insert(var);
        var
    }

    fn load_at(&mut self, base: Var, offset: i64, view: View) -> Var {
        let target = self.temporary(view.int());
        self.emit(Op::Load { target, from: Address { base, offset, view } });
        target
    }

    fn store_at(&mut self, base: Var, offset: i64, view: View, value: Operand) {
        self.emit(Op::Store { to: Address { base, offset, view }, value });
    }

    /// Each alternative starts here, and those that go on meet again.
    fn each<T>(
        &mut self,
        alternatives: impl IntoIterator<Item = T>,
        mut expand: impl FnMut(&mut Self, T),
    ) {
        let (start, mut ends) = (self.here, Vec::new());
        for alternative in alternatives.into_iter().filter(|_| start.is_some()) {
            self.here = start;
            expand(self, alternative);
            ends.extend(self.here);
        }
        let graph = &mut self.out.flat.graph;
        self.here = if ends.len() > 1 { Some(graph.node()) } else { ends.pop() };
        ends.into_iter()
            .zip(self.here.iter().cycle())
            .for_each(|(end, met)| graph.add(end, Op::Skip, *met, &self.site));
    }

    fn either(&mut self, first: impl FnOnce(&mut Self), second: impl FnOnce(&mut Self)) {
        let (mut first, mut second) = (Some(first), Some(second));
        self.each([true, false], |this, is_first| match is_first {
            true => first.take().into_iter().for_each(|first| first(this)),
            false => second.take().into_iter().for_each(|second| second(this)),
        });
    }

    /// Goes one way if all the tests hold, and the other if one fails.
    fn if_all(
        &mut self,
        tests: &[Expr],
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        let pass = |this: &mut Self| {
            tests.iter().for_each(|test| this.assume(test.clone(), true));
            this.here.is_some().then(|| then(this));
        };
        self.either(pass, |this| {
            this.each(tests, |this, test| this.assume(test.clone(), false));
            this.here.is_some().then(|| otherwise(this));
        });
    }

    fn if_else(
        &mut self,
        test: Expr,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        self.if_all(&[test], then, otherwise)
    }

    fn if_null(
        &mut self,
        pointer: Var,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        let test = |equal| Op::Compare { left: pointer, offset: 0, right: None, equal };
        let on_null = |this: &mut Self| {
            this.emit(test(true));
            then(this)
        };
        self.either(on_null, |this| {
            this.emit(test(false));
            otherwise(this)
        });
    }

    /// Runs `round` any number of times.
    fn any_times(&mut self, round: impl FnOnce(&mut Self)) {
        self.emit(Op::Skip);
        let head = self.here;
        round(self);
        self.here
            .zip(head)
            .into_iter()
            .for_each(|(end, head)| self.out.flat.graph.add(end, Op::Skip, head, &self.site));
        self.here = head;
        self.emit(Op::Skip);
    }

    /// The places of a pointer that are treated alike. Where it is loose, it counts as loose throughout.
    fn group<T: PartialEq>(
        &self,
        pointer: Var,
        treatment: impl Fn(Place) -> Option<T>,
    ) -> Vec<(T, BTreeSet<Place>)> {
        let (places, mut groups) = (self.places(pointer), Vec::<(T, BTreeSet<Place>)>::new());
        for place in places.iter().filter(|place| !place.is_invalid()) {
            let loosest =
                places.iter().rfind(|other| other.exact() == place.exact()).unwrap_or(place);
            let Some(own) = treatment(*loosest) else { continue };
            let in_elements = match (place.base, place.drift) {
                (Base::Cell(class), Drift::InChain(start)) => self
                    .elements
                    .get(&(class, start))
                    .map(|(it, _)| Place::at(Base::Cell(*it), place.offset - start)),
                _ => None,
            };
            let index = groups.iter().position(|(known, _)| *known == own).unwrap_or(groups.len());
            groups.extend((index == groups.len()).then(|| (own, BTreeSet::new())));
            groups[index].1.extend([place.exact()].into_iter().chain(in_elements));
        }
        groups
    }

    /// Tests where the pointer points only if there are several groups.
    fn split<T>(
        &mut self,
        pointer: Var,
        groups: Vec<(T, BTreeSet<Place>)>,
        mut expand: impl FnMut(&mut Self, T),
    ) {
        let (treatments, cases): (Vec<T>, Vec<_>) = groups.into_iter().unzip();
        let cases: Rc<[_]> = cases.into();
        self.each(treatments.into_iter().enumerate(), |this, (index, treatment)| {
            if cases.len() > 1 {
                this.emit(Instruction::Special(Guard { pointer, cases: cases.clone(), index }));
            }
            expand(this, treatment);
        });
    }

    /// A split for something that dereferences the pointer, so that only cells go on.
    fn by_cell<T: PartialEq>(
        &mut self,
        pointer: Var,
        treatment: impl Fn(&Self, ClassId, Place) -> T,
        expand: impl FnMut(&mut Self, T),
    ) {
        let groups =
            self.group(pointer, |place| place.class().map(|class| treatment(self, class, place)));
        if groups.len() != 1 {
            self.emit(Op::Touch(pointer));
        }
        self.split(pointer, groups, expand);
    }
}
