//! Turns a conjunction of facts into code that builds every heap that they describe.
//!
//! The specs say how one fact grows a structure. This file decides, for each pointer, which fact
//! gives it its value. The facts that are left over then filter.

use std::collections::BTreeMap;

use super::Lowerer;
use super::terms::{Claim, Path, Resolved};
use super::values::Pointer;
use crate::c::graph::{Node, Purpose};
use crate::c::ir::{Address, Allocation, Fact, Op, Operand};
use crate::c::types::TypeId;
use crate::c::variable::Var;
use crate::source::{Error, Result};

pub struct Built {
    /// They share no cell.
    pub structures: Vec<Structure>,
    /// Some fact filters, so perhaps no heap passes.
    pub is_filtered: bool,
}

/// One cell, or all that some links lead to from it.
pub struct Structure {
    pub start: Resolved,
    pub links: Vec<i64>,
    /// The pointer fields of the first cell that the facts give a value, beside the links.
    pub named: Vec<i64>,
    /// Those that they give a value in some later cell.
    pub named_later: Vec<i64>,
}

/// What is known of the cell that a pointer points to.
#[derive(Clone, Default)]
struct Region {
    /// An index into `Built::structures`; `None` for NULL.
    structure: Option<usize>,
    /// The offsets of the links that a shape fact has set, and the same within a cell that they reach.
    grown: Vec<i64>,
    links: Vec<i64>,
    fields: BTreeMap<i64, Target>,
    /// Another path may lead to the same cell.
    may_be_aliased: bool,
}

/// An index into `Builder::regions`, and an offset.
type Target = (usize, i64);

enum Lookup {
    Known(Target),
    /// The first this many loads of the path lead to a pointer that has no value yet.
    Open(usize),
}

struct Builder<'l, 'a> {
    lowerer: &'l mut Lowerer<'a>,
    regions: Vec<Region>,
    roots: BTreeMap<Var, Target>,
    structures: Vec<Structure>,
    /// Where a run goes that does not satisfy the facts.
    rejected: Node,
}

impl Claim {
    /// It can put one pointer into the structure of another.
    pub(super) fn places(&self) -> bool {
        match self {
            Claim::Compare { equal, .. } => *equal,
            Claim::Fact { signature, .. } => signature.pointers == 2 && signature.can_require,
        }
    }
}

impl Lowerer<'_> {
    /// Makes one cell that comes from outside.
    pub(super) fn give(&mut self, target: Var, ty: TypeId) {
        self.emit(Op::Allocate { target, cell: Allocation::given(self.types, ty) });
    }

    /// The variables in `cells` are NULL, or already point to a cell whose pointers are NULL.
    pub(super) fn build(&mut self, claims: &[Claim], cells: &[Var]) -> Result<Built> {
        let outer = std::mem::replace(&mut self.body.site.purpose, Purpose::Setup);
        let rejected = self.node();
        let mut builder = Builder {
            lowerer: self,
            regions: vec![Region::default()],
            roots: BTreeMap::new(),
            structures: Vec::new(),
            rejected,
        };
        for pointer in claims.iter().flat_map(Claim::pointers) {
            if let Some(root) = pointer
                .path
                .root
                .filter(|root| cells.contains(root) && !builder.roots.contains_key(root))
            {
                let whole = Resolved {
                    path: Path::of(root),
                    pointee: pointer.pointees[0],
                    ..pointer.clone()
                };
                let target = builder.new_structure(&whole);
                builder.roots.insert(root, target);
            }
        }
        let satisfied = builder.satisfy(claims);
        let Builder { mut structures, regions, .. } = builder;
        for Region { structure, grown, fields, may_be_aliased, .. } in regions {
            let Some(own) = structure.map(|index| &mut structures[index]) else { continue };
            let named = fields.into_keys().filter(|field| !grown.contains(field));
            if may_be_aliased { &mut own.named_later } else { &mut own.named }.extend(named);
            own.links.extend(grown.iter().filter(|_| !may_be_aliased));
        }
        self.body.site.purpose = outer;
        Ok(Built { structures, is_filtered: satisfied? })
    }
}

impl Builder<'_, '_> {
    fn satisfy(&mut self, claims: &[Claim]) -> Result<bool> {
        let mut open: Vec<&Claim> = claims.iter().collect();
        // Of several facts about one pointer, the one that says most builds it.
        open.sort_by_key(|claim| match claim {
            Claim::Fact { signature, .. } => std::cmp::Reverse((signature.links, signature.keys)),
            Claim::Compare { .. } => std::cmp::Reverse((0, 0)),
        });
        let mut filters = Vec::new();
        loop {
            let rules = [
                Self::grow_existing,
                Self::assign,
                Self::place,
                Self::grow_unplaced,
                Self::grow_new,
            ];
            let applied = rules
                .iter()
                .find_map(|rule| (0..open.len()).find(|&index| rule(self, open[index], &open)));
            match applied {
                Some(index) => {
                    let claim = open.remove(index);
                    if claim.pointers().iter().any(|pointer| self.has_aliased_holder(&pointer.path))
                    {
                        filters.push(claim);
                    }
                }
                None if self.add_single_cell(&open)? => {}
                None => break,
            }
        }
        for claim in open {
            self.check_only_filters(claim)?;
            filters.push(claim);
        }
        for claim in &filters {
            let passed = self.lowerer.node();
            self.lowerer.test(claim, passed, self.rejected);
            self.lowerer.body.here = passed;
        }
        Ok(!filters.is_empty())
    }

    /// A shape fact about a cell that exists, and whose links are not yet set.
    fn grow_existing(&mut self, claim: &Claim, _: &[&Claim]) -> bool {
        let Some((start, fact, holds_of_null)) = shape(claim) else { return false };
        let Lookup::Known((region, offset)) = self.lookup(&start.path) else { return false };
        let cell = &self.regions[region];
        let is_set = |link: &i64| cell.fields.contains_key(&(offset + link));
        if cell.structure.is_none()
            || cell.may_be_aliased
            || !cell.grown.is_empty()
            || fact.links.iter().any(is_set)
        {
            return false;
        }
        let pointer = self.lowerer.follow(&start.path, self.rejected);
        let end = self.lowerer.node();
        self.lowerer.live_base(
            pointer.base,
            if holds_of_null && pointer.offset == 0 { end } else { self.rejected },
        );
        let var = self.lowerer.materialise(pointer);
        self.lowerer.emit(Op::Require(Fact { pointers: vec![var], ..fact.clone() }));
        self.lowerer.continue_at(end);
        self.regions[region].grown = fact.links.iter().map(|link| offset + link).collect();
        self.regions[region].links = fact.links.clone();
        true
    }

    /// `a == b`, where one side has a value and the other none.
    fn assign(&mut self, claim: &Claim, _: &[&Claim]) -> bool {
        let Claim::Compare { sides: [a, b], equal: true } = claim else { return false };
        [(a, b), (b, a)].into_iter().any(|(from, to)| match self.lookup(&from.path) {
            Lookup::Known(target) if self.is_ready(&to.path) => {
                self.define(&to.path, target, |this, var| {
                    let value = this.lowerer.follow(&from.path, this.rejected);
                    this.lowerer.emit(Op::Point {
                        target: var,
                        source: value.base,
                        offset: value.offset,
                    });
                });
                true
            }
            _ => false,
        })
    }

    /// A fact that puts its second pointer somewhere in the structure of its first.
    fn place(&mut self, claim: &Claim, _: &[&Claim]) -> bool {
        let Claim::Fact { signature, pointers, fields } = claim else { return false };
        let fact = &Fact::new(signature, fields, Vec::new());
        if !claim.places()
            || !self.is_ready(&pointers[1].path)
            || !self.has_links(&pointers[0].path, fact)
        {
            return false;
        }
        let Lookup::Known((region, _)) = self.lookup(&pointers[0].path) else { return false };
        let target = self.cell_within(region);
        self.define(&pointers[1].path, target, |this, var| {
            let start = this.lowerer.follow(&pointers[0].path, this.rejected);
            let start = this.lowerer.materialise(start);
            this.lowerer.emit(Op::Require(Fact { pointers: vec![start, var], ..fact.clone() }));
        });
        true
    }

    fn grow_unplaced(&mut self, claim: &Claim, open: &[&Claim]) -> bool {
        shape(claim).is_some_and(|(start, ..)| !will_be_placed(&start.path, open))
            && self.grow_new(claim, open)
    }

    /// A shape fact about a pointer that has no value yet.
    fn grow_new(&mut self, claim: &Claim, _: &[&Claim]) -> bool {
        let Some((start, fact, holds_of_null)) =
            shape(claim).filter(|(start, ..)| self.is_ready(&start.path))
        else {
            return false;
        };
        let target = self.new_structure(start);
        (self.regions[target.0].grown, self.regions[target.0].links) =
            (fact.links.clone(), fact.links.clone());
        self.define(&start.path, target, |this, var| {
            let (before, end) = (this.lowerer.body.here, this.lowerer.node());
            if holds_of_null {
                this.lowerer.emit(Op::Point { target: var, source: None, offset: 0 });
                this.lowerer.go_to(end);
                this.lowerer.body.here = before;
            }
            this.lowerer.give(var, fact.ty);
            this.lowerer.emit(Op::Require(Fact { pointers: vec![var], ..fact.clone() }));
            this.lowerer.continue_at(end);
        });
        true
    }

    /// Gives one cell to a pointer that is said not to be NULL, or whose fields are spoken of.
    fn add_single_cell(&mut self, open: &[&Claim]) -> Result<bool> {
        let mut wanted = Vec::new();
        for claim in open {
            let is_null = |pointer: &Resolved| pointer.path.root.is_none();
            let not_null = matches!(claim, Claim::Compare { sides, equal: false } if sides.iter().any(is_null));
            for pointer in claim.pointers() {
                let path = &pointer.path;
                match self.lookup(path) {
                    Lookup::Open(loads)
                        if not_null || loads < path.loads.len() || path.offset != 0 =>
                    {
                        let path = Path {
                            root: path.root,
                            loads: path.loads[..loads].to_vec(),
                            offset: 0,
                        };
                        wanted.push(Resolved {
                            path,
                            pointee: pointer.pointees[loads],
                            ..pointer.clone()
                        });
                    }
                    _ => {}
                }
            }
        }
        let Some(pointer) =
            wanted.into_iter().min_by_key(|p| (will_be_placed(&p.path, open), p.path.loads.len()))
        else {
            return Ok(false);
        };
        let target = self.new_structure(&pointer);
        self.define(&pointer.path, target, |this, var| this.lowerer.give(var, pointer.pointee));
        Ok(true)
    }

    /// Filtering is right only if everything that the fact allows has been built.
    fn check_only_filters(&mut self, claim: &Claim) -> Result<()> {
        let mut structures = Vec::new();
        for pointer in claim.pointers() {
            match self.lookup(&pointer.path) {
                Lookup::Known((region, _)) => structures.extend(self.regions[region].structure),
                Lookup::Open(_) => return Err(self.needs_shape(pointer)),
            }
        }
        let first = &claim.pointers()[0];
        if let Claim::Fact { fields, signature, .. } = claim
            && !self.has_links(&first.path, &Fact::new(signature, fields, Vec::new()))
            && !structures.is_empty()
        {
            return Err(match signature.pointers {
                1 => crate::c::unsupported(
                    self.lowerer.input.sources,
                    first.span,
                    "a second shape, over other fields, for cells that already have one",
                ),
                _ => self.needs_shape(first),
            });
        }
        if claim.places() && matches!(structures.as_slice(), [a, b] if a != b) {
            let construct = "joining two structures that the contract describes separately";
            return Err(crate::c::unsupported(self.lowerer.input.sources, first.span, construct));
        }
        Ok(())
    }

    fn needs_shape(&self, pointer: &Resolved) -> Error {
        let error = self
            .lowerer
            .input
            .sources
            .error(pointer.span, "the contract does not say what this points to");
        error.with_help(
            "give it a shape, such as `list(p, next)`, or write `p != NULL` for one cell",
        )
    }

    /// Sets the pointer at an open path to what `compute` leaves in a variable.
    fn define(&mut self, path: &Path, target: Target, compute: impl FnOnce(&mut Self, Var)) {
        let (Some(root), Some((&offset, before))) = (path.root, path.loads.split_last()) else {
            if let Some(root) = path.root {
                compute(self, root);
                self.roots.insert(root, target);
            }
            return;
        };
        let holder = Path { root: Some(root), loads: before.to_vec(), offset: 0 };
        let end = self.lowerer.node();
        if self.has_aliased_holder(path) {
            // Another path to the same cell may have set the field. Then the fact only filters.
            let (old, unset) = (self.lowerer.follow(path, self.rejected), self.lowerer.node());
            self.lowerer.compare_pointers(old, Pointer::NULL, true, None, unset, end);
            self.lowerer.body.here = unset;
        }
        let base = self.lowerer.follow(&holder, self.rejected).base;
        let (base, value) =
            (self.lowerer.live_base(base, self.rejected), self.lowerer.temporary(None));
        compute(self, value);
        self.lowerer.emit(Op::Store {
            to: Address::of_pointer(base, offset),
            value: Operand::Pointer(value),
        });
        self.lowerer.continue_at(end);
        if let Lookup::Known((region, start)) = self.lookup(&holder) {
            self.regions[region].fields.insert(start + offset, target);
        }
    }

    fn lookup(&mut self, path: &Path) -> Lookup {
        let Some(root) = path.root else { return Lookup::Known((0, path.offset)) };
        let Some(&(mut target)) = self.roots.get(&root) else { return Lookup::Open(0) };
        for (done, load) in path.loads.iter().enumerate() {
            let (region, field) = (target.0, target.1 + load);
            if self.regions[region].grown.contains(&field)
                && !self.regions[region].fields.contains_key(&field)
            {
                let next = self.cell_within(region);
                self.regions[region].fields.insert(field, next);
            }
            target = match self.regions[region].fields.get(&field) {
                Some(next) => *next,
                None if self.regions[region].structure.is_none() => target,
                None => return Lookup::Open(done + 1),
            };
        }
        Lookup::Known((target.0, target.1 + path.offset))
    }

    fn is_ready(&mut self, path: &Path) -> bool {
        path.offset == 0
            && matches!(self.lookup(path), Lookup::Open(loads) if loads == path.loads.len())
    }

    fn has_links(&mut self, path: &Path, fact: &Fact) -> bool {
        let Lookup::Known((region, offset)) = self.lookup(path) else { return false };
        fact.links.iter().all(|link| self.regions[region].grown.contains(&(offset + link)))
    }

    /// The path ends in a field that no shape set, of a cell that another path may lead to.
    fn has_aliased_holder(&mut self, path: &Path) -> bool {
        let Some((load, before)) = path.loads.split_last() else { return false };
        match self.lookup(&Path { root: path.root, loads: before.to_vec(), offset: 0 }) {
            Lookup::Known((region, offset)) => {
                let region = &self.regions[region];
                !region.grown.is_empty() && !region.grown.contains(&(offset + load))
            }
            Lookup::Open(_) => false,
        }
    }

    fn new_structure(&mut self, start: &Resolved) -> Target {
        let (links, named, named_later) = Default::default();
        self.structures.push(Structure { start: start.clone(), links, named, named_later });
        self.regions
            .push(Region { structure: Some(self.structures.len() - 1), ..Region::default() });
        (self.regions.len() - 1, 0)
    }

    fn cell_within(&mut self, region: usize) -> Target {
        let Region { structure, links, .. } = self.regions[region].clone();
        self.regions.push(Region {
            structure,
            grown: links.clone(),
            links,
            fields: BTreeMap::new(),
            may_be_aliased: true,
        });
        (self.regions.len() - 1, 0)
    }
}

/// The pointer of a fact that can grow a structure, the fact, and whether NULL satisfies it.
fn shape(claim: &Claim) -> Option<(&Resolved, Fact, bool)> {
    match claim {
        Claim::Fact { signature, pointers, fields }
            if signature.pointers == 1 && signature.can_require =>
        {
            Some((&pointers[0], Fact::new(signature, fields, Vec::new()), signature.holds_of_null))
        }
        _ => None,
    }
}

fn will_be_placed(path: &Path, open: &[&Claim]) -> bool {
    open.iter().filter(|claim| claim.places()).any(|claim| match claim {
        Claim::Fact { pointers, .. } => pointers[1].path == *path && pointers[0].path != *path,
        Claim::Compare { sides: [a, b], .. } => [(a, b), (b, a)].iter().any(|(own, other)| {
            own.path == *path
                && other.path.root != path.root
                && other.path.loads.len() > path.loads.len()
        }),
    })
}
