//! The pointers of contracts and queries, and tests on them.

use super::Lowerer;
use super::values::Pointer;
use crate::c::graph::Node;
use crate::c::ir::{Fact, Op, View};
use crate::c::query::{Probe, Test, Topic};
use crate::c::tree::{self, Root, Term};
use crate::c::types::TypeId;
use crate::c::variable::Var;
use crate::source::{Result, Span};

/// The pointer that is got by loading from `root` at each of `loads`, and adding `offset`.
#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    /// `None` for NULL.
    pub root: Option<Var>,
    pub loads: Vec<i64>,
    pub offset: i64,
}

#[derive(Clone, Debug)]
pub struct Resolved {
    pub path: Path,
    /// What it points to.
    pub pointee: TypeId,
    /// The same for the root, and for the result of each load.
    pub pointees: Vec<TypeId>,
    pub span: Span,
}

pub type Claim = tree::Claim<Resolved>;

/// What a contract's names stand for: the arguments in order, and the result.
#[derive(Clone, Copy)]
pub struct Bindings<'a> {
    pub arguments: &'a [Option<Var>],
    pub result: Option<Var>,
}

impl Bindings<'_> {
    pub const NONE: Self = Self { arguments: &[], result: None };
}

impl Path {
    pub fn of(root: Var) -> Self {
        Self { root: Some(root), loads: Vec::new(), offset: 0 }
    }
}

pub fn mentions(claims: &[Claim], root: Var) -> bool {
    claims.iter().flat_map(Claim::pointers).any(|pointer| pointer.path.root == Some(root))
}

impl Lowerer<'_> {
    fn resolve_term(&mut self, term: &Term, bindings: Bindings) -> Result<Resolved> {
        let Term { root, mut loads, offset, pointee, mut pointees, span } = term.clone();
        let var = match root {
            Some(Root::Variable(variable)) => self.variable_of(variable),
            Some(Root::Argument(position)) => bindings.arguments.get(position).copied().flatten(),
            Some(Root::Result) => bindings.result,
            None => None,
        };
        match var {
            Some(var) if self.variables[var].is_object || self.types.is_aggregate(pointees[0]) => {}
            // The variable is the pointer that the first load would give.
            Some(var) if !loads.is_empty() && self.variables.is_pointer(var) => {
                loads.remove(0);
                pointees.remove(0);
            }
            _ if root.is_none() => {}
            _ => {
                let name = self.input.sources.snippet(span);
                return Err(self
                    .input
                    .sources
                    .error(span, format!("the program never takes the address of `{name}`")));
            }
        }
        Ok(Resolved { path: Path { root: var, loads, offset }, pointee, pointees, span })
    }

    pub(super) fn resolve(
        &mut self,
        claim: &tree::Claim<Term>,
        bindings: Bindings,
    ) -> Result<Claim> {
        Ok(match claim {
            tree::Claim::Compare { sides: [a, b], equal } => Claim::Compare {
                sides: [self.resolve_term(a, bindings)?, self.resolve_term(b, bindings)?],
                equal: *equal,
            },
            tree::Claim::Fact { signature, pointers, fields } => Claim::Fact {
                signature: signature.clone(),
                pointers: pointers
                    .iter()
                    .map(|term| self.resolve_term(term, bindings))
                    .collect::<Result<_>>()?,
                fields: fields.clone(),
            },
        })
    }

    /// Evaluates a path, and goes to `dead` if it passes through NULL or a cell that is not live.
    pub(super) fn follow(&mut self, path: &Path, dead: Node) -> Pointer {
        let mut base = path.root;
        for &offset in &path.loads {
            let from = self.live_base(base, dead);
            base = Some(self.load(Pointer::to(from).plus(offset), View::Pointer, None));
        }
        Pointer { base, offset: path.offset }
    }

    pub(super) fn live_base(&mut self, base: Option<Var>, dead: Node) -> Var {
        let var = self.materialise(Pointer { base, offset: 0 });
        if !self.variables[var].is_object {
            let live = self.node();
            self.fork(|holds| Op::IsLive(var, holds), None, live, dead);
            self.body.here = live;
        }
        var
    }

    pub(super) fn test(&mut self, claim: &Claim, yes: Node, no: Node) {
        let pointers =
            Vec::from_iter(claim.pointers().iter().map(|pointer| self.follow(&pointer.path, no)));
        match claim {
            Claim::Compare { equal, .. } => {
                self.compare_pointers(pointers[0], pointers[1], *equal, None, yes, no)
            }
            Claim::Fact { signature, fields, .. } => {
                let fact = Fact::new(
                    signature,
                    fields,
                    pointers.into_iter().map(|it| self.materialise(it)).collect(),
                );
                self.fork(|holds| Op::Test(fact.clone(), holds), None, yes, no);
            }
        }
    }

    /// The side branch by which a query looks at the heap.
    pub(super) fn probe(&mut self, query: usize, topic: Topic, terms: &[Term], span: Span) {
        let observe = |test, pointers| Op::Observe(Probe { query, test, pointers });
        let ask = |this: &mut Self| {
            this.body.graph.then(
                this.body.here,
                observe(Test::Reached, Vec::new()),
                &this.body.site,
            );
            // A fault on the way along a pointer is charged to the query, and not to the statement.
            this.locate(span);
            let (refuted, mut pointers) = (this.node(), Vec::new());
            this.body.graph.then(refuted, observe(Test::Refuted, Vec::new()), &this.body.site);
            for term in terms {
                match this.resolve_term(term, Bindings::NONE) {
                    Ok(term) => {
                        let Pointer { base, offset } = this.follow(&term.path, refuted);
                        pointers.push(Pointer::to(this.live_base(base, refuted)).plus(offset));
                    }
                    Err(error) => this.notes.missing_inputs.push(error),
                }
            }
            if let (Topic::Alias, &[left, right]) = (topic, pointers.as_slice()) {
                let equal = this.node();
                this.compare_pointers(left, right, true, None, equal, refuted);
                this.body.here = equal;
            }
            this.emit(observe(
                Test::Of(topic),
                pointers.iter().filter_map(|pointer| pointer.base).collect(),
            ));
            this.end_path();
        };
        let outer = self.body.site.span;
        self.either(|_| (), ask);
        self.locate(outer);
    }
}
