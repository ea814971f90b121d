//! What exists before the function under analysis starts: globals, literals, and the addresses of functions.

use std::rc::Rc;

use super::Lowerer;
use super::values::{Memory, Place, Pointer};
use crate::c::graph::{ENTRY, FunctionId, Node};
use crate::c::integer::Expr;
use crate::c::ir::{
    Allocation, Bulk, Bytes, Contents, NULL_PAGE, Op, Refusal, Role, Storage, Unknown,
};
use crate::c::tree::{Global, GlobalId, Variable};
use crate::c::types::TypeId;
use crate::c::variable::Var;

/// The library's streams have constant addresses, and the functions have those after them.
const STREAMS: [&str; 3] = ["stdin", "stdout", "stderr"];

fn constant_address(number: usize) -> Pointer {
    const ALIGNMENT: i64 = 16;
    Pointer::NULL.plus(NULL_PAGE + ALIGNMENT * number as i64)
}

pub fn standard_streams() -> impl Iterator<Item = Pointer> {
    (0..STREAMS.len()).map(constant_address)
}

fn as_stream(global: &Global) -> Option<Pointer> {
    STREAMS.iter().position(|name| !global.is_defined && *name == global.name).map(constant_address)
}

impl<'m> Lowerer<'m> {
    pub(super) fn function_address(&self, function: FunctionId) -> Pointer {
        constant_address(STREAMS.len() + self.uses.pointed_to.range(..function).count())
    }

    /// Equal strings share one cell, as C allows.
    pub(super) fn literal(&mut self, bytes: &Rc<[u8]>, ty: TypeId) -> Pointer {
        let is_it =
            |cell: &Allocation| matches!(&cell.contents, Contents::Text(known) if known == bytes);
        match self.statics.iter().find(|(_, cell)| is_it(cell)) {
            Some((var, _)) => Pointer::to(*var),
            None => self.new_static(
                "string",
                Allocation::of(self.types, ty, Storage::Literal, Contents::Text(bytes.clone())),
            ),
        }
    }

    pub(super) fn new_static(&mut self, name: &str, cell: Allocation) -> Pointer {
        let var = self.variable(name, None, Role::Global, true);
        self.statics.push((var, cell));
        Pointer::to(var)
    }

    pub(super) fn variable_of(&mut self, variable: Variable) -> Option<Var> {
        let id = match variable {
            Variable::Local(local) => return self.body.locals[local],
            Variable::Global(id) => id,
        };
        let global = &self.module.globals[id];
        let is_object = self.types.is_aggregate(global.ty) || self.uses.addressed.contains(&id);
        if !self.globals.contains_key(&id) && (is_object || !self.types.is_float(global.ty)) {
            let var = self.variable(
                &global.name,
                self.types.as_int(global.ty).filter(|_| !is_object),
                Role::Global,
                is_object,
            );
            self.globals.insert(id, var);
        }
        self.globals.get(&id).copied()
    }

    pub(super) fn place_of(&mut self, variable: Variable) -> Place<'m> {
        if let Variable::Global(id) = variable {
            let global = &self.module.globals[id];
            if let Some(Err(refusal)) = &global.initialiser {
                self.refuse(refusal.clone());
            } else if self.types.size(global.ty).is_none()
                || (!global.is_defined
                    && self.types.holds_pointers(global.ty)
                    && as_stream(global).is_none())
            {
                let construct = format!(
                    "`{}`, a global that is not defined and holds pointers or has no size,",
                    global.name
                );
                self.refuse(
                    self.unsupported(self.body.site.span, &construct)
                        .with_help("pass the file that defines it too"),
                );
            }
        }
        match self.variable_of(variable) {
            Some(var) if self.variables[var].is_object => {
                Place::Memory(Memory::at(Pointer::to(var)))
            }
            var => Place::Variable(var, variable),
        }
    }

    /// Whether the global has its initial value when the function under analysis starts.
    pub(super) fn is_initial(&self, id: GlobalId, starts_program: bool) -> bool {
        let global = &self.module.globals[id];
        as_stream(global).is_some()
            || (global.is_defined && (starts_program || self.types.qualifiers(global.ty).is_const))
    }

    /// The code that defines a global elsewhere may also change it.
    pub(super) fn havoc_foreign_globals(&mut self) {
        for id in self.uses.globals.clone() {
            let Global { ty, is_defined, is_system, .. } = self.module.globals[id];
            if is_defined || self.types.qualifiers(ty).is_const || self.types.holds_pointers(ty) {
                continue;
            }
            let source = if is_system { Unknown::Opaque } else { Unknown::Input };
            match self.variable_of(Variable::Global(id)) {
                Some(to) if self.variables[to].is_object => self.emit(Bulk::Set {
                    to,
                    size: self.size_of(ty).into(),
                    bytes: Bytes::Unknown(source),
                }),
                Some(var) => self.emit(Op::Havoc(var, source)),
                None => {}
            }
        }
    }

    /// Gives the globals their initial values, which may bring in more globals.
    pub(super) fn initialise_globals(&mut self, starts_program: bool) {
        let mut done = std::collections::BTreeSet::new();
        while let Some(id) = self.globals.keys().copied().find(|id| !done.contains(id)) {
            done.insert(id);
            let global = &self.module.globals[id];
            self.locate(global.span);
            match (&global.initialiser, as_stream(global)) {
                (_, Some(stream)) => {
                    let place = self.place_of(Variable::Global(id));
                    self.write(&place, global.ty, super::values::Value::Pointer(stream));
                }
                (Some(Ok(initialiser)), _) if self.is_initial(id, starts_program) => {
                    let place = self.place_of(Variable::Global(id));
                    self.initialise(&place, initialiser);
                }
                _ => {}
            }
        }
    }

    /// Makes every cell before any is initialised, since initial values take addresses.
    pub(super) fn make_globals(&mut self, starts_program: bool, end: Node) {
        self.body.here = ENTRY;
        for obstacle in &self.module.obstacles {
            self.emit(Op::Refuse(Refusal::Stated(Rc::new(obstacle.clone()))));
        }
        for (id, target) in self.globals.clone() {
            let (global, is_initial) =
                (&self.module.globals[id], self.is_initial(id, starts_program));
            self.locate(global.span);
            let contents = if is_initial { Contents::Zero } else { Contents::Input };
            self.emit(match (self.variables[target].is_object, self.variables[target].int) {
                (true, _) => Op::Allocate {
                    target,
                    cell: Allocation::of(self.types, global.ty, Storage::Static, contents),
                },
                (false, Some(_)) if is_initial => Op::Assign(target, Expr::Const(0)),
                (false, Some(_)) => Op::Havoc(target, Unknown::Input),
                (false, None) => Op::set_null(target),
            });
        }
        self.statics
            .clone()
            .into_iter()
            .for_each(|(target, cell)| self.emit(Op::Allocate { target, cell }));
        self.go_to(end);
    }
}
