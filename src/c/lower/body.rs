//! The graph of the function being lowered: its current node, its scopes, and jumps between them.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{At, Lowerer, Scope};
use crate::c::graph::{Graph, Node};
use crate::c::integer::Expr;
use crate::c::ir::{
    Allocation, Contents, ENTRY, FunctionId, Op, Purpose, Role, Site, Storage, Unknown, Var,
};
use crate::c::types::{Type, TypeId};
use crate::source::{FileId, Result, Span};

/// Statements and expressions inside one another, as the tree has them: `a + b + c` is two deep.
const MAX_DEPTH: usize = 2000;

/// The name of a struct that a call returns, which no C variable can have.
pub const RETURNED: &str = "(returned)";

pub struct Body {
    pub graph: Graph<Op>,
    pub here: Node,
    pub site: Site,
    pub scopes: Vec<Scope>,
    /// The names whose address the function takes.
    pub addressed: FxHashSet<String>,
    pub labels: FxHashMap<String, Point>,
    pub gotos: Vec<(String, Point, Site)>,
    pub breaks: Vec<Point>,
    pub continues: Vec<Point>,
    /// For each open `switch`, its cases so far.
    pub switches: Vec<Vec<Case>>,
    /// The type of the result, and the variable that takes it or points to where a struct goes.
    pub result: Option<(TypeId, Option<Var>)>,
    /// The unit's `//@` comments that lie in the function and are not yet lowered.
    pub annotations: std::ops::Range<usize>,
    /// Inside `sizeof` or `typeof`, where only types count.
    pub unevaluated: bool,
    /// Inside the arguments of a call.
    pub in_call: bool,
    /// How often `offsetof` has been evaluated, to tell `container_of` from other arithmetic.
    pub offsets_taken: usize,
    /// The type under the latest `sizeof`.
    pub measured: Option<TypeId>,
    scopes_opened: usize,
    depth: usize,
}

/// A range of values, or none for `default`, and where it leads.
type Case = (Option<(i128, i128)>, Point);

/// A node, with the variables that are in scope there.
#[derive(Clone)]
pub struct Point {
    pub node: Node,
    variables: Vec<(Var, TypeId)>,
    /// The open scopes, each with the number of its variables.
    scopes: Vec<(usize, usize)>,
}

impl Point {
    pub fn outside_all_scopes(node: Node) -> Self {
        Self { node, variables: Vec::new(), scopes: Vec::new() }
    }

    /// The variables that this point has and an earlier one in the same block has not yet.
    pub fn declared_since(&self, earlier: &Point) -> Vec<Var> {
        let shared =
            self.scopes.iter().zip(&earlier.scopes).take_while(|(own, other)| own.0 == other.0);
        let in_shared_scopes = &self.variables[..shared.map(|(own, _)| own.1).sum()];
        in_shared_scopes
            .iter()
            .filter(|it| !earlier.variables.contains(it))
            .map(|it| it.0)
            .collect()
    }
}

impl Body {
    pub fn new(function: FunctionId) -> Self {
        let span = Span { file: FileId(0), start: 0, end: 0 };
        Self {
            graph: Graph::with_nodes(2),
            here: ENTRY,
            site: Site { span, function, purpose: Purpose::Code, subject: None },
            scopes: Vec::new(),
            addressed: FxHashSet::default(),
            labels: FxHashMap::default(),
            gotos: Vec::new(),
            breaks: Vec::new(),
            continues: Vec::new(),
            switches: Vec::new(),
            result: None,
            annotations: 0..0,
            unevaluated: false,
            in_call: false,
            offsets_taken: 0,
            measured: None,
            scopes_opened: 0,
            depth: 0,
        }
    }
}

impl Lowerer<'_> {
    /// Charges the edges that follow to this text.
    pub(super) fn locate(&mut self, at: At) {
        self.body.site.span = self.span(at);
    }

    pub(super) fn emit(&mut self, op: Op) {
        self.emit_about(op, None);
    }

    pub(super) fn emit_about(&mut self, op: Op, subject: Option<Rc<str>>) {
        let site = Site { subject, ..self.body.site.clone() };
        self.body.here = self.body.graph.then(self.body.here, op, &site);
    }

    pub(super) fn node(&mut self) -> Node {
        self.body.graph.node()
    }

    /// Goes to a node in the same scope. What follows is unreachable.
    pub(super) fn go_to(&mut self, to: Node) {
        self.body.graph.add(self.body.here, Op::Skip, to, &self.body.site);
        self.end_path();
    }

    pub(super) fn continue_at(&mut self, node: Node) {
        self.go_to(node);
        self.body.here = node;
    }

    pub(super) fn end_path(&mut self) {
        self.body.here = self.node();
    }

    /// Branches on a test, which `op` builds for either outcome.
    pub(super) fn fork(
        &mut self,
        op: impl Fn(bool) -> Op,
        text: Option<Rc<str>>,
        yes: Node,
        no: Node,
    ) {
        for (outcome, to) in [(true, yes), (false, no)] {
            let subject = text.as_ref().map(|text| format!("`{text}` is {outcome}").into());
            let site = Site { subject, ..self.body.site.clone() };
            match op(outcome) {
                Op::Assume(Expr::Const(value), wanted) if (value != 0) != wanted => {}
                Op::Assume(Expr::Const(_), _) => {
                    self.body.graph.add(self.body.here, Op::Skip, to, &site)
                }
                op => self.body.graph.add(self.body.here, op, to, &site),
            }
        }
        self.end_path();
    }

    pub(super) fn point(&self, node: Node) -> Point {
        Point {
            node,
            variables: self.body.scopes.iter().flat_map(|scope| scope.owned.clone()).collect(),
            scopes: self
                .body
                .scopes
                .iter()
                .map(|scope| (scope.number, scope.owned.len()))
                .collect(),
        }
    }

    pub(super) fn new_point(&mut self) -> Point {
        let node = self.node();
        self.point(node)
    }

    pub(super) fn jump(&mut self, to: &Point) {
        self.jump_from(&self.point(self.body.here), to);
    }

    /// Ends the variables that are left behind, and begins those whose declaration is skipped.
    pub(super) fn jump_from(&mut self, from: &Point, to: &Point) {
        self.body.here = from.node;
        let shared = from.variables.iter().zip(&to.variables).take_while(|(a, b)| a == b).count();
        self.end_variables(&from.variables[shared..]);
        for &(var, ty) in &to.variables[shared..] {
            self.begin_variable(var, ty);
        }
        self.go_to(to.node);
    }

    pub(super) fn open_scope(&mut self) {
        self.body.scopes_opened += 1;
        self.body.scopes.push(Scope { number: self.body.scopes_opened, ..Scope::default() });
    }

    pub(super) fn close_scope(&mut self) {
        let scope = self.body.scopes.pop().unwrap_or_default();
        self.end_variables(&scope.owned);
    }

    fn end_variables(&mut self, variables: &[(Var, TypeId)]) {
        for &(var, _) in variables.iter().rev() {
            if self.variables[var.0].is_object {
                self.emit(Op::Release(var));
            }
            self.emit(Op::Kill(var));
        }
    }

    pub(super) fn begin_variable(&mut self, target: Var, ty: TypeId) {
        let variable = &self.variables[target.0];
        if variable.is_object {
            self.allocate(target, ty, Storage::Stack, Contents::Undefined);
        } else if variable.int.is_some() {
            self.emit(Op::Havoc(target, Unknown::Input));
        } else {
            self.emit(Op::Undefine { target, address: None });
        }
    }

    pub(super) fn allocate(
        &mut self,
        target: Var,
        ty: TypeId,
        storage: Storage,
        contents: Contents,
    ) {
        let size = self.types.size(ty).map(|size| Expr::Const(size.into()));
        self.emit(Op::Allocate {
            target,
            cell: Allocation { storage, ty: Some(ty), size, contents },
        });
    }

    /// Makes the variable for a local, in the current scope. It is not yet begun.
    pub(super) fn local(&mut self, name: &str, ty: TypeId) -> Option<Var> {
        let is_object = self.types.is_aggregate(ty) || self.body.addressed.contains(name);
        if !is_object && matches!(self.types.get(ty), Type::Float(_)) {
            return None;
        }
        let int = self.types.as_int(ty).filter(|_| !is_object);
        let var = self.variable(name, int, Role::Local(self.body.site.function), is_object);
        self.scope().owned.push((var, ty));
        Some(var)
    }

    /// Ends the structs that calls have returned in the current scope.
    pub(super) fn end_returned_structs(&mut self) {
        let owned = std::mem::take(&mut self.scope().owned);
        let (returned, others): (Vec<_>, _) =
            owned.into_iter().partition(|(var, _)| self.variables[var.0].name == RETURNED);
        self.scope().owned = others;
        self.end_variables(&returned);
    }

    /// A cell for a value that is no variable. It lasts until the current scope ends.
    pub(super) fn unnamed_object(&mut self, name: &str, ty: TypeId) -> Var {
        let var = self.variable(name, None, Role::Local(self.body.site.function), true);
        self.scope().owned.push((var, ty));
        // A loop's condition comes by here again without leaving the scope.
        self.end_variables(&[(var, ty)]);
        self.begin_variable(var, ty);
        var
    }

    /// Lowers something for its type or its constant value, and throws the edges away.
    pub(super) fn detached<T>(&mut self, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (here, edges, site) =
            (self.body.here, self.body.graph.edges.len(), self.body.site.clone());
        let unevaluated = std::mem::replace(&mut self.body.unevaluated, true);
        let scopes = self.body.scopes.len();
        self.open_scope();
        let result = lower(self);
        self.body.scopes.truncate(scopes);
        self.body.graph.edges.truncate(edges);
        (self.body.here, self.body.site, self.body.unevaluated) = (here, site, unevaluated);
        result
    }

    pub(super) fn nested<T>(
        &mut self,
        at: At,
        lower: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.body.depth == MAX_DEPTH {
            return Err(self.error(at, format!("the code is nested more than {MAX_DEPTH} deep")));
        }
        self.body.depth += 1;
        let result = lower(self);
        self.body.depth -= 1;
        result
    }
}
