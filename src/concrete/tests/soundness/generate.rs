//! Random structured programs over the actions of a spec.

use std::fmt::Write;

use proptest::prelude::*;
use proptest::sample::select;

/// What programs over one spec are made of.
///
/// In a statement or a test, `;` separates actions, `#a`, `#b` and `#c` stand for three different
/// pointers, and `#f` for a field.
pub struct Family {
    /// Everything before the edges.
    pub header: String,
    /// The text of a TVS file.
    pub input: String,
    pub pointers: &'static [&'static str],
    pub fields: &'static [&'static str],
    /// Listing one twice makes it twice as likely.
    pub statements: Vec<&'static str>,
    /// The two sides of a branch.
    pub tests: Vec<[&'static str; 2]>,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Actions(String),
    If([String; 2], Vec<Statement>, Vec<Statement>),
    While([String; 2], Vec<Statement>),
}

impl Family {
    pub fn programs(&self) -> impl Strategy<Value = Vec<Statement>> + use<> {
        let actions = (select(self.statements.clone()), self.operands())
            .prop_map(|(template, operands)| Statement::Actions(operands.fill(template)));
        let test = (select(self.tests.clone()), self.operands())
            .prop_map(|(sides, operands)| sides.map(|side| operands.fill(side)))
            .boxed();
        let statement = actions.prop_recursive(2, 12, 4, move |inner| {
            let block = |sizes| prop::collection::vec(inner.clone(), sizes);
            prop_oneof![
                (test.clone(), block(0..3), block(0..3))
                    .prop_map(|(test, then, otherwise)| Statement::If(test, then, otherwise)),
                (test.clone(), block(1..5)).prop_map(|(test, body)| Statement::While(test, body)),
            ]
        });
        prop::collection::vec(statement, 1..7)
    }

    fn operands(&self) -> impl Strategy<Value = Operands> + use<> {
        (Just(self.pointers.to_vec()).prop_shuffle(), select(self.fields))
            .prop_map(|(pointers, field)| Operands { pointers, field })
    }

    /// The program as a TVP file.
    pub fn text(&self, program: &[Statement]) -> String {
        let mut writer = EdgeWriter { text: self.header.clone(), locations: 1 };
        let start = writer.actions(0, "Skip()");
        writer.block(start, program);
        writer.text
    }
}

#[derive(Clone, Debug)]
struct Operands {
    pointers: Vec<&'static str>,
    field: &'static str,
}

impl Operands {
    fn fill(&self, template: &str) -> String {
        let holes = ["#a", "#b", "#c"].into_iter().zip(&self.pointers);
        holes
            .fold(template.replace("#f", self.field), |text, (hole, name)| text.replace(hole, name))
    }
}

/// Each method starts at a location, and returns the one where control goes on.
struct EdgeWriter {
    text: String,
    locations: usize,
}

impl EdgeWriter {
    fn block(&mut self, from: usize, block: &[Statement]) -> usize {
        block.iter().fold(from, |at, statement| self.statement(at, statement))
    }

    fn statement(&mut self, from: usize, statement: &Statement) -> usize {
        match statement {
            Statement::Actions(actions) => self.actions(from, actions),
            Statement::If([yes, no], then, otherwise) => {
                let first = self.guarded(from, yes, then);
                let second = self.guarded(from, no, otherwise);
                self.edge(first, "Skip()", second);
                second
            }
            Statement::While([stay, leave], body) => {
                let head = self.actions(from, "Skip()");
                let end = self.guarded(head, stay, body);
                self.edge(end, "Skip()", head);
                self.actions(head, leave)
            }
        }
    }

    fn guarded(&mut self, from: usize, test: &str, block: &[Statement]) -> usize {
        let entered = self.actions(from, test);
        let end = self.block(entered, block);
        self.actions(end, "Skip()")
    }

    fn actions(&mut self, from: usize, actions: &str) -> usize {
        actions.split(';').fold(from, |at, action| {
            let to = self.locations;
            self.locations += 1;
            self.edge(at, action.trim(), to);
            to
        })
    }

    fn edge(&mut self, from: usize, action: &str, to: usize) {
        writeln!(self.text, "L{from} {action} L{to}").unwrap();
    }
}
