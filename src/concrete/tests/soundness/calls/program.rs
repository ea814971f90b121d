//! Random programs with calls and recursion, as edges over the action vocabulary.

use std::fmt::Write;

use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;

/// An index into `VARIABLES`.
pub type Variable = usize;
/// An index into `FIELDS`.
pub type Field = usize;

/// Three locals and a temporary, which each call has its own of; a global; the two arguments.
pub const VARIABLES: [&str; 7] = ["x", "y", "z", "t", "g", "a", "b"];
pub const PER_CALL: usize = 4;
const TEMPORARY: Variable = 3;
const GLOBAL: Variable = 4;
const ARGUMENTS: [Variable; 2] = [5, 6];
pub const FIELDS: [&str; 2] = ["next", "other"];
const PROCEDURES: usize = 2;

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Skip,
    SetNull(Variable),
    Copy(Variable, Variable),
    Move(Variable, Variable),
    Load(Variable, Variable, Field),
    Store(Variable, Field, Variable),
    Alloc(Variable),
    Free(Variable),
    IsNull(Variable),
    NotNull(Variable),
    Call(usize),
}

#[derive(Clone, Copy, Debug)]
pub enum Value {
    Null,
    Of(Variable),
    /// NULL if the variable is.
    Behind(Variable, Field),
    /// Any cell along `next` from the variable's, or NULL.
    Along(Variable),
}

#[derive(Clone, Debug)]
pub enum Statement {
    Assign(Variable, Value),
    Store(Variable, Field, Value),
    /// A new cell in front of the variable's, whose other field is left undefined or not.
    Push(Variable, bool),
    Free(Variable),
    /// It may also be skipped, which ends any recursion.
    Call {
        procedure: usize,
        arguments: [Value; 2],
        result: Option<Variable>,
    },
}

#[derive(Clone, Debug)]
pub struct Program {
    /// What `y`, `z` and `g` are set to, once `x` is a list of any length.
    start: [Value; 3],
    main: Vec<Statement>,
    /// A procedure gets its arguments in `x` and `y`.
    procedures: Vec<(Vec<Statement>, Value)>,
}

fn variable() -> impl Strategy<Value = Variable> {
    prop_oneof![4 => Just(0), 3 => Just(1), 2 => Just(2), 1 => Just(GLOBAL)]
}

fn field() -> impl Strategy<Value = Field> {
    prop_oneof![3 => Just(0), 1 => Just(1)]
}

fn value() -> impl Strategy<Value = Value> {
    prop_oneof![
        2 => Just(Value::Null),
        4 => variable().prop_map(Value::Of),
        4 => (variable(), field()).prop_map(|(x, f)| Value::Behind(x, f)),
        1 => variable().prop_map(Value::Along),
    ]
}

fn call() -> impl Strategy<Value = Statement> {
    (0..PROCEDURES, [value(), value()], option::of(variable()))
        .prop_map(|(procedure, arguments, result)| Statement::Call { procedure, arguments, result })
}

/// A call, with other statements around it.
fn body() -> impl Strategy<Value = Vec<Statement>> {
    let statement = || {
        prop_oneof![
            3 => (variable(), value()).prop_map(|(x, value)| Statement::Assign(x, value)),
            5 => (variable(), field(), value()).prop_map(|(x, f, to)| Statement::Store(x, f, to)),
            1 => (variable(), any::<bool>()).prop_map(|(x, bare)| Statement::Push(x, bare)),
            1 => variable().prop_map(Statement::Free),
            1 => call(),
        ]
    };
    (vec(statement(), 0..3), call(), vec(statement(), 0..3))
        .prop_map(|(before, call, after)| [before, vec![call], after].concat())
}

pub fn programs() -> impl Strategy<Value = Program> {
    let start = || prop_oneof![Just(Value::Along(0)), Just(Value::Null)];
    ([start(), start(), start()], body(), vec((body(), value()), PROCEDURES))
        .prop_map(|(start, main, procedures)| Program { start, main, procedures })
}

pub struct Edge {
    pub from: usize,
    pub step: Step,
    pub to: usize,
}

/// Location 0 is the entry.
#[derive(Default)]
pub struct Graph {
    pub edges: Vec<Edge>,
    /// The entry and the exit of each.
    pub procedures: Vec<[usize; 2]>,
    last: usize,
}

impl Graph {
    pub fn of(program: &Program) -> Self {
        let mut graph = Self::default();
        let head = graph.chain(0, [Step::Skip]);
        let pushed = graph.statement(head, &Statement::Push(0, false));
        graph.add(pushed, Step::Skip, head);
        let pointers = [1, 2, GLOBAL].into_iter().zip(program.start);
        let start = pointers.map(|(x, value)| Statement::Assign(x, value));
        graph.block(head, &Vec::from_iter(start.chain(program.main.clone())));
        for (body, result) in &program.procedures {
            let entry = graph.location();
            let at = graph.chain(entry, [0, 1].map(|x| Step::Move(x, ARGUMENTS[x])));
            let at = graph.block(at, body);
            let at = graph.evaluate(at, ARGUMENTS[0], *result);
            let exit = graph.chain(at, [0, 1, 2].map(Step::SetNull));
            graph.procedures.push([entry, exit]);
        }
        graph
    }

    fn location(&mut self) -> usize {
        self.last += 1;
        self.last
    }

    fn add(&mut self, from: usize, step: Step, to: usize) {
        self.edges.push(Edge { from, step, to });
    }

    fn chain(&mut self, from: usize, steps: impl IntoIterator<Item = Step>) -> usize {
        steps.into_iter().fold(from, |from, step| {
            let to = self.location();
            self.add(from, step, to);
            to
        })
    }

    fn block(&mut self, from: usize, statements: &[Statement]) -> usize {
        statements.iter().fold(from, |at, statement| self.statement(at, statement))
    }

    fn unless_null(&mut self, from: usize, x: Variable, step: Step) -> usize {
        let to = self.chain(from, [Step::NotNull(x), step]);
        self.add(from, Step::IsNull(x), to);
        to
    }

    /// The target is NULL beforehand.
    fn evaluate(&mut self, from: usize, target: Variable, value: Value) -> usize {
        match value {
            Value::Null => from,
            Value::Of(x) => self.chain(from, [Step::Copy(target, x)]),
            Value::Behind(x, f) => self.unless_null(from, x, Step::Load(target, x, f)),
            Value::Along(x) => {
                let spare = if target == TEMPORARY { ARGUMENTS[0] } else { TEMPORARY };
                let head = self.chain(from, [Step::Copy(target, x)]);
                let advance =
                    [Step::NotNull(target), Step::Load(spare, target, 0), Step::SetNull(target)];
                let at = self.chain(head, advance);
                self.add(at, Step::Move(target, spare), head);
                self.chain(head, [Step::Skip])
            }
        }
    }

    fn statement(&mut self, from: usize, statement: &Statement) -> usize {
        let (t, result) = (TEMPORARY, ARGUMENTS[0]);
        match *statement {
            Statement::Assign(x, value) => {
                let at = self.evaluate(from, t, value);
                self.chain(at, [Step::SetNull(x), Step::Move(x, t)])
            }
            Statement::Store(x, f, value) => {
                let at = self.evaluate(from, t, value);
                let at = self.unless_null(at, x, Step::Store(x, f, t));
                self.chain(at, [Step::SetNull(t)])
            }
            Statement::Push(x, bare) => {
                let null = if bare { Step::Skip } else { Step::Store(t, 1, result) };
                let link = [Step::Store(t, 0, x), Step::SetNull(x), Step::Move(x, t)];
                self.chain(from, [Step::Alloc(t), null].into_iter().chain(link))
            }
            Statement::Free(x) => self.chain(from, [Step::Free(x)]),
            Statement::Call { procedure, arguments, result: target } => {
                let actuals = ARGUMENTS.into_iter().zip(arguments);
                let at = actuals.fold(from, |at, (formal, value)| self.evaluate(at, formal, value));
                let at = self.chain(at, [Step::Call(procedure)]);
                let to = match target {
                    Some(x) => self.chain(at, [Step::SetNull(x), Step::Move(x, result)]),
                    None => self.chain(at, [Step::SetNull(result)]),
                };
                self.add(from, Step::Skip, to);
                to
            }
        }
    }

    /// The program in TVP. `domain` is text that includes one.
    pub fn text(&self, domain: &str) -> String {
        let mut text = format!(
            "%s Pointers {{{}}}  %s Arguments {{a, b}}  %s Globals {{g}}  %s Mentioned {{}}
            %s Fields {{{}}}  %s Recursive Fields  %s Chains Fields  %s Marks {{}}  %s Keys {{}}
            %s Types {{T}}  %s FieldsOf[T] Fields  %s MarksOf[T] {{}}
            foreach (f in Fields) {{ %s Targets[f] Types }}\n{domain}\n%% %%\n",
            VARIABLES.join(", "),
            FIELDS.join(", ")
        );
        for Edge { from, step, to } in &self.edges {
            writeln!(text, "{from} {} {to}", step.text()).unwrap();
        }
        for (index, [entry, exit]) in self.procedures.iter().enumerate() {
            writeln!(text, "%procedure p{index} {entry} {exit}").unwrap();
        }
        text
    }
}

impl Step {
    fn text(self) -> String {
        let (name, field) = (|x: Variable| VARIABLES[x], |f: Field| FIELDS[f]);
        match self {
            Self::Skip => "Skip()".into(),
            Self::SetNull(x) => format!("SetNull({})", name(x)),
            Self::Copy(x, y) => format!("Copy({}, {})", name(x), name(y)),
            Self::Move(x, y) => format!("Move({}, {})", name(x), name(y)),
            Self::Load(x, y, f) => format!("Load({}, {}, {})", name(x), name(y), field(f)),
            Self::Store(x, f, y) => format!("Store({}, {}, {})", name(x), field(f), name(y)),
            Self::Alloc(x) => format!("Alloc({}, T)", name(x)),
            Self::Free(x) => format!("Free({})", name(x)),
            Self::IsNull(x) => format!("IsNull({})", name(x)),
            Self::NotNull(x) => format!("NotNull({})", name(x)),
            Self::Call(index) => format!("%call p{index} Enter({{x, y, z}}) Resume({{x, y, z}})"),
        }
    }
}
