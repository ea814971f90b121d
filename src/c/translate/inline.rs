//! Copies the bodies of called functions into one graph. Those that stay calls become procedures.
//!
//! Assumes a lowered program. Ensures the same runs, with every call either gone or a bare `Enter`.
//! The copies of a function share its variables, which is sound because only a procedure can be
//! active twice at once, and each of its calls has locals of its own.

use rustc_hash::FxHashMap;

use super::flat::{Enter, Flat, Procedure};
use crate::c::graph::{ENTRY, EXIT, FunctionId, Graph, Node, Site, plain_graph};
use crate::c::integer::Expr;
use crate::c::ir::{
    Bulk, Call, Effects, Instruction, Op, Operand, Program, Reader, Role, Size, Variable,
};
use crate::c::types::TypeId;
use crate::c::variable::Var;

/// A function that is larger than this with its callees inlined, and is called from several
/// places, is better summarised.
const LARGE: usize = 600;
/// The edges that inlining may produce.
const MAX_EDGES: usize = 200_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Summaries {
    Never,
    WhereNeeded,
    Always,
}

/// Why the calls cannot be done without procedures.
pub enum NeedsProcedures {
    Recursion(FunctionId),
    TooLarge,
}

/// With `keep_parameters`, a parameter is a variable even where it only repeats its argument.
pub fn inline(
    program: &Program,
    summaries: Summaries,
    keep_parameters: bool,
) -> Result<Flat<Bulk>, NeedsProcedures> {
    let mut planner = Planner {
        program,
        summaries,
        sizes: FxHashMap::default(),
        stays_call: vec![false; program.functions.len()],
    };
    for function in recursive_functions(program) {
        if summaries == Summaries::Never {
            return Err(NeedsProcedures::Recursion(function));
        }
        planner.stays_call[function] = true;
    }
    let total: usize = (0..program.functions.len())
        .map(|function| planner.size(function))
        .fold(0, usize::saturating_add);
    if total > MAX_EDGES {
        return Err(NeedsProcedures::TooLarge);
    }
    let flat = Flat {
        variables: program.variables.clone(),
        graph: Graph::with_nodes(2),
        procedures: Vec::new(),
        ready: ENTRY,
        integers: Default::default(),
    };
    let mut inliner = Inliner {
        program,
        flat,
        stays_call: planner.stays_call,
        keep_parameters,
        procedure_of: FxHashMap::default(),
    };
    inliner.expand(program.driver, ENTRY, EXIT, &FxHashMap::default(), None);
    Ok(inliner.flat)
}

fn calls(program: &Program, function: FunctionId) -> impl Iterator<Item = &Call> {
    program.functions[function]
        .body
        .edges
        .iter()
        .filter_map(|edge| if let Instruction::Call(call) = &edge.op { Some(call) } else { None })
}

fn recursive_functions(program: &Program) -> Vec<FunctionId> {
    let all = 0..program.functions.len();
    let graph = plain_graph(
        all.end,
        all.flat_map(|caller| calls(program, caller).map(move |call| (caller, call.function))),
    );
    let cycles = petgraph::algo::kosaraju_scc(&graph)
        .into_iter()
        .filter(|group| group.len() > 1 || graph.contains_edge(group[0], group[0]));
    let mut functions = Vec::from_iter(cycles.flatten().map(|node| node.index()));
    functions.sort_unstable();
    functions
}

struct Planner<'a> {
    program: &'a Program,
    summaries: Summaries,
    sizes: FxHashMap<FunctionId, usize>,
    stays_call: Vec<bool>,
}

impl Planner<'_> {
    /// The edges of a function with its callees inlined. Decides on the way which stay calls.
    fn size(&mut self, function: FunctionId) -> usize {
        if let Some(size) = self.sizes.get(&function) {
            return *size;
        }
        let program = self.program;
        let mut size = program.functions[function].body.edges.len();
        for call in calls(program, function) {
            if !self.stays_call[call.function] {
                let inner = self.size(call.function);
                size = size.saturating_add(if self.stays_call[call.function] { 0 } else { inner });
            }
        }
        let uses = || {
            (0..program.functions.len())
                .flat_map(|f| calls(program, f))
                .filter(|call| call.function == function)
                .count()
        };
        let wanted = match self.summaries {
            Summaries::Never => false,
            Summaries::WhereNeeded => size > LARGE && uses() > 1,
            Summaries::Always => true,
        };
        self.stays_call[function] |=
            wanted && function != program.subject && !self.takes_sizes(function);
        self.sizes.insert(function, size);
        size
    }

    /// A wrapper of `malloc` or `memset`, or a walk along an array, makes sense only with what its
    /// caller knows of sizes.
    fn takes_sizes(&self, function: FunctionId) -> bool {
        self.program.functions[function].body.edges.iter().any(|edge| match &edge.op {
            Instruction::Op(op) => matches!(op, Op::Allocate { cell, .. } if matches!(&cell.size, Size::Exactly(size) if size.constant().is_none())),
            Instruction::Special(bulk) => bulk.read().iter().any(|var| !self.program.variables.is_pointer(*var)),
            Instruction::Call(call) => {
                let varies = |argument: &Operand| matches!(argument, Operand::Int(value) if value.constant().is_none());
                !self.stays_call[call.function] && call.arguments.iter().any(varies) && self.takes_sizes(call.function)
            }
        })
    }
}

struct Inliner<'a> {
    program: &'a Program,
    flat: Flat<Bulk>,
    stays_call: Vec<bool>,
    keep_parameters: bool,
    procedure_of: FxHashMap<FunctionId, usize>,
}

impl Inliner<'_> {
    /// Copies a body between two nodes. `same` maps parameters to the arguments that they repeat.
    fn expand(
        &mut self,
        function: FunctionId,
        entry: Node,
        exit: Node,
        same: &FxHashMap<Var, Expr>,
        allocates: Option<TypeId>,
    ) {
        let body = &self.program.functions[function].body;
        let first = self.flat.graph.nodes;
        self.flat.graph.nodes += body.nodes;
        let node = |own: Node| match own {
            ENTRY => entry,
            EXIT => exit,
            _ => first + own,
        };
        if function == self.program.driver {
            self.flat.ready = node(self.program.ready);
        }
        let reachable = body.reachable_from([ENTRY]);
        for edge in body.edges.iter().filter(|edge| reachable[edge.from]) {
            let mut instruction = edge.op.clone();
            if !same.is_empty() {
                instruction.replace_reads(&mut Reader(&mut |var| {
                    same.get(&var).cloned().unwrap_or(Expr::Var(var))
                }));
            }
            let copy = match instruction {
                Instruction::Call(call) => {
                    self.call(
                        &Call { allocates: call.allocates.or(allocates), ..call },
                        node(edge.from),
                        node(edge.to),
                        &edge.site,
                    );
                    continue;
                }
                Instruction::Special(bulk) => Instruction::Special(bulk),
                Instruction::Op(Op::Kill(var)) if same.contains_key(&var) => Op::Skip.into(),
                Instruction::Op(Op::Assume(Expr::Const(value), holds)) if (value != 0) != holds => {
                    continue;
                }
                Instruction::Op(Op::Allocate { target, mut cell }) => {
                    cell.ty = cell.type_for(allocates, &self.program.types);
                    Op::Allocate { target, cell }.into()
                }
                Instruction::Op(op) => op.into(),
            };
            self.flat.graph.add(node(edge.from), copy, node(edge.to), &edge.site);
        }
    }

    fn call(&mut self, call: &Call, from: Node, to: Node, site: &Site) {
        let callee = &self.program.functions[call.function];
        let (entry, exit) = (self.flat.graph.node(), self.flat.graph.node());
        let mut before = Vec::new();
        let result = if self.stays_call[call.function] {
            let index = self.procedure(call.function, site);
            let procedure = &self.flat.procedures[index];
            before.extend(
                procedure
                    .inputs
                    .iter()
                    .zip(&call.arguments)
                    .map(|(input, argument)| Op::assignment(*input, argument.clone())),
            );
            self.flat.graph.add(entry, Instruction::Call(Enter(index)), exit, site);
            procedure.outputs.first().copied()
        } else {
            let mut same = FxHashMap::default();
            for (&parameter, argument) in callee.parameters.iter().zip(&call.arguments) {
                let is_constant =
                    !callee.body.edges.iter().any(|edge| edge.op.written() == Some(parameter));
                match self.stable_value(argument).filter(|_| is_constant) {
                    Some(value) => drop(same.insert(parameter, value)),
                    None => before.push(Op::assignment(parameter, argument.clone())),
                }
            }
            self.expand(call.function, entry, exit, &same, call.allocates);
            callee.result
        };
        self.flat.graph.chain(from, before, entry, site);
        let after = call.result.zip(result).map(|(target, source)| self.copy(target, source));
        self.flat.graph.add(exit, after.unwrap_or_default(), to, site);
    }

    /// The argument, if nothing in the callee can change it.
    fn stable_value(&self, argument: &Operand) -> Option<Expr> {
        let var = match argument {
            Operand::Int(constant @ Expr::Const(_)) => return Some(constant.clone()),
            Operand::Int(Expr::Var(var)) => *var,
            Operand::Pointer(var) if !self.keep_parameters => *var,
            _ => return None,
        };
        let variable = &self.flat.variables[var];
        (matches!(variable.role, Role::Local(_) | Role::Ghost) || variable.is_object)
            .then_some(Expr::Var(var))
    }

    fn copy(&self, target: Var, source: Var) -> Op {
        Op::assignment(target, Operand::of(source, &self.flat.variables))
    }

    fn procedure(&mut self, function: FunctionId, call: &Site) -> usize {
        if let Some(index) = self.procedure_of.get(&function) {
            return *index;
        }
        let callee = &self.program.functions[function];
        let mut transfer = |var: &Var| {
            let variable = Variable {
                role: Role::Transfer,
                is_object: false,
                ..self.program.variables[*var].clone()
            };
            self.flat.variables.add(variable)
        };
        let inputs: Vec<Var> = callee.parameters.iter().map(&mut transfer).collect();
        let outputs: Vec<Var> = callee.result.iter().map(&mut transfer).collect();
        let [entry, start, end, exit] = std::array::from_fn(|_| self.flat.graph.node());
        let site = Site {
            subject: None,
            ..callee.body.edges.first().map_or(call, |edge| &edge.site).clone()
        };
        let receive: Vec<Op> = callee
            .parameters
            .iter()
            .zip(&inputs)
            .map(|(parameter, input)| self.copy(*parameter, *input))
            .collect();
        self.flat.graph.chain(entry, receive, start, &site);
        let deliver: Vec<Op> = outputs
            .iter()
            .zip(callee.result)
            .map(|(output, result)| self.copy(*output, result))
            .collect();
        self.flat.graph.chain(end, deliver, exit, &site);

        let index = self.flat.procedures.len();
        self.flat.procedures.push(Procedure {
            name: callee.name.clone(),
            entry,
            exit,
            inputs,
            outputs,
        });
        self.procedure_of.insert(function, index);
        self.expand(function, start, end, &FxHashMap::default(), None);
        index
    }
}
