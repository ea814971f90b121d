//! Integers: their declarations, and sums, comparisons and assignments.

use dashu_int::ops::BitTest;

use super::Expander;
use super::formula::Free;
use super::scope::Scope;
use crate::logic::{Counter, CounterId, Formula, Operand, Sum, Var, Vocabulary};
use crate::numeric::{Fact, Integer, Linear};
use crate::source::{Error, Result, Span, limits};
use crate::spec::{Action, Assignment, Selection};
use crate::syntax::ast::{self, Factor, Name, Relation, Word};

/// What a sum is made of, once parameters are replaced and numbers are read.
pub enum Leaf<'a> {
    Integer(&'a str, Span),
    Other(&'a Factor),
}

type Leaves<'a, 'e, D> = dyn FnMut(&mut Expander<'e>, Leaf<'_>) -> Result<D> + 'a;

impl<'e> Expander<'e> {
    pub(super) fn declare_counter(&mut self, written: &ast::Counter, scope: &Scope) -> Result<()> {
        let (name, span) = (self.declared_name(&written.name, scope)?, written.name.span);
        let vocabulary = &self.declared.vocabulary;
        if let Some(first) = vocabulary.find_counter(&name) {
            return Err(self.twice("the integer", &name, vocabulary.counter(first).span, span));
        }
        if vocabulary.counters().len() >= limits::INTEGERS {
            let limit = limits::INTEGERS;
            return Err(self.error(span, format!("more than the limit of {limit} integers")));
        }
        let ast::Counter { is_field, returned, .. } = *written;
        if is_field && returned {
            return Err(self.error(span, "a field cannot be `returned`: it goes with its cell"));
        }
        self.declared.vocabulary.declare_counter(Counter { name, is_field, returned, span });
        Ok(())
    }

    pub(super) fn linear<D: Clone + Ord>(
        &mut self,
        sum: &ast::Sum,
        scope: &Scope,
        leaf: &mut Leaves<'_, 'e, D>,
    ) -> Result<Linear<D>> {
        let mut total = Linear::number(0);
        for (is_subtracted, factors) in &sum.terms {
            let mut product = Linear::number(if *is_subtracted { -1 } else { 1 });
            for factor in factors {
                let factor = self.factor(factor, scope, leaf)?;
                product = match (product.as_number().cloned(), factor.as_number()) {
                    (_, Some(number)) => product * number,
                    (Some(number), None) => factor * &number,
                    (None, None) => {
                        let error = self.error(sum.span, "this is not linear");
                        return Err(
                            error.with_note("a product may have one factor that is no number")
                        );
                    }
                };
                self.check_digits(&product, sum.span)?;
            }
            self.spend(factors.len() + total.terms().len(), sum.span)?;
            total = total + product;
        }
        Ok(total)
    }

    fn check_digits<D: Clone + Ord>(&self, sum: &Linear<D>, span: Span) -> Result<()> {
        let mut numbers = sum.terms().iter().map(|(_, factor)| factor).chain([&sum.constant]);
        match numbers.any(|number| number.bit_len() > limits::NUMBER_BITS) {
            true => Err(self.too_large(span)),
            false => Ok(()),
        }
    }

    fn too_large(&self, span: Span) -> Error {
        let limit = limits::NUMBER_BITS;
        self.error(span, format!("a number here has more than the limit of {limit} bits"))
    }

    fn factor<D: Clone + Ord>(
        &mut self,
        factor: &Factor,
        scope: &Scope,
        leaf: &mut Leaves<'_, 'e, D>,
    ) -> Result<Linear<D>> {
        let Factor::Name(name) = factor else {
            return leaf(self, Leaf::Other(factor)).map(Linear::of);
        };
        let text = self.name(name, scope)?;
        let named = self.named_sum(&text, name.span)?;
        named.substitute(|it| leaf(self, Leaf::Integer(it, name.span)).map(Linear::of))
    }

    /// What a name stands for once it has been replaced: a number, an integer or a whole sum.
    fn named_sum(&self, text: &str, span: Span) -> Result<Linear<String>> {
        if !text.starts_with(|first: char| first.is_ascii_digit()) {
            let sum = self.declared.sums.get(text).cloned();
            return Ok(sum.unwrap_or_else(|| Linear::of(text.to_owned())));
        }
        if text.len() > limits::NUMBER_BITS {
            return Err(self.too_large(span));
        }
        let number = text.parse::<Integer>().map(Linear::number);
        number.map_err(|_| self.error(span, format!("`{text}` is not a decimal number")))
    }

    /// The text that a parameter stands for when its argument is a sum in brackets.
    pub(super) fn sum_as_text(&mut self, sum: &ast::Sum, scope: &Scope) -> Result<String> {
        let sum = self.linear(sum, scope, &mut |_, leaf| match leaf {
            Leaf::Integer(name, _) => Ok(name.to_owned()),
            Leaf::Other(_) => unreachable!("an argument is parsed with names only"),
        })?;
        let text = format!("[{}]", sum.text(String::clone).replace(' ', ""));
        self.declared.sums.insert(text.clone(), sum);
        Ok(text)
    }

    /// Its formulas may use the `bound` variables.
    fn sum(&mut self, sum: &ast::Sum, bound: &[Var], scope: &Scope) -> Result<Sum> {
        self.linear(sum, scope, &mut |this, leaf| match leaf {
            Leaf::Integer(name, span) => {
                this.counter(&this.declared.vocabulary, name, false, span).map(Operand::Integer)
            }
            Leaf::Other(Factor::Total(total)) => {
                let field = total.field.as_ref().map(|name| this.named_counter(name, true, scope));
                let (field, Selection { node, formula }) =
                    (field.transpose()?, this.cells(total, bound, scope)?);
                Ok(Operand::Total { field, node, formula })
            }
            Leaf::Other(_) => unreachable!("only a structure names nodes"),
        })
    }

    fn cells(&mut self, total: &ast::Total, bound: &[Var], scope: &Scope) -> Result<Selection> {
        let Word { text, span } = &total.variable;
        let node = self.declared.vocabulary.variable(text);
        if bound.contains(&node) {
            let message = format!("`{text}` is already a variable of the precondition");
            return Err(self.error(*span, message).with_help("give this one another name"));
        }
        let (formula, free): (_, Free) = self.open_formula(&total.formula, scope)?;
        match free.iter().find(|(variable, _)| *variable != node && !bound.contains(variable)) {
            Some(&stray) => Err(self
                .stray(stray, &[node])
                .with_note("a comparison can use no variable from outside itself")),
            None => Ok(Selection { node, formula }),
        }
    }

    fn named_counter(&mut self, name: &Name, is_field: bool, scope: &Scope) -> Result<CounterId> {
        let text = self.name(name, scope)?;
        self.counter(&self.declared.vocabulary, &text, is_field, name.span)
    }

    pub(super) fn counter(
        &self,
        vocabulary: &Vocabulary,
        name: &str,
        is_field: bool,
        span: Span,
    ) -> Result<CounterId> {
        let Some(id) = vocabulary.find_counter(name) else {
            let error = self.error(span, format!("unknown integer `{name}`"));
            return Err(match vocabulary.find(name) {
                Some(_) => error.with_help("that is a predicate, and needs its arguments in `( )`"),
                None => error.suggesting(name, vocabulary.counters().iter().map(|it| &it.name)),
            });
        };
        let problem = match (vocabulary.counter(id).is_field, is_field) {
            (true, false) => "is a field, and needs its cells",
            (false, true) => "is one integer, and no field of cells",
            _ => return Ok(id),
        };
        let error = self.error(span, format!("`{name}` {problem}"));
        Err(error.with_note_at(self.sources, vocabulary.counter(id).span, "it is declared here"))
    }

    /// Whether a side of `a == b` makes it a comparison of integers.
    pub(super) fn is_numeric(&self, word: &Word, scope: &Scope) -> bool {
        let vocabulary = &self.declared.vocabulary;
        !vocabulary.counters().is_empty() && {
            let text = scope.resolve(&word.text);
            text.starts_with('[') || vocabulary.find_counter(text).is_some()
        }
    }

    pub(super) fn equal_integers(&mut self, sides: [&Word; 2], scope: &Scope) -> Result<Formula> {
        let [left, right] = sides.map(|Word { text, span }| {
            let name = Name { base: (**text).into(), parameters: Vec::new(), span: *span };
            ast::Sum { terms: vec![(false, vec![Factor::Name(name)])], span: *span }
        });
        let span = left.span;
        self.comparison(&ast::Comparison { left, relation: Relation::Equal, right, span }, scope)
    }

    pub(super) fn comparison(
        &mut self,
        written: &ast::Comparison,
        scope: &Scope,
    ) -> Result<Formula> {
        let difference =
            self.sum(&written.left, &[], scope)? - self.sum(&written.right, &[], scope)?;
        let mut at_least_zero = |sum| self.at_least_zero(sum, written.span);
        Ok(match written.relation {
            Relation::AtLeast => at_least_zero(difference)?,
            Relation::Below => !at_least_zero(difference)?,
            Relation::AtMost => at_least_zero(-difference)?,
            Relation::Above => !at_least_zero(-difference)?,
            Relation::Equal | Relation::Unequal => {
                let equal = at_least_zero(difference.clone())? & at_least_zero(-difference)?;
                if written.relation == Relation::Equal { equal } else { !equal }
            }
        })
    }

    /// A comparison and its opposite share one predicate.
    fn at_least_zero(&mut self, sum: Sum, span: Span) -> Result<Formula> {
        if let Some(number) = sum.as_number() {
            return Ok(Formula::constant(*number >= Integer::ZERO));
        }
        if sum.starts_negative() {
            return self.at_least_zero(-sum - Linear::number(1), span).map(|opposite| !opposite);
        }
        let fact = Fact::at_least(sum, Linear::number(0));
        let name = fact.text(|operand| operand.to_text(&self.declared.vocabulary));
        self.spend_on_text(&name, span)?;
        if self.declared.vocabulary.len() >= limits::PREDICATES {
            let limit = limits::PREDICATES;
            let message = format!("more than the limit of {limit} predicates and comparisons");
            return Err(self.error(span, message));
        }
        Ok(Formula::atom(self.declared.vocabulary.comparison(&name, fact.sum), &[]))
    }

    /// A comparison has a value only while an action runs, and only once its focus is over.
    pub(super) fn refuse_comparisons(
        &self,
        formula: &Formula,
        place: &str,
        span: Span,
    ) -> Result<()> {
        if self.declared.vocabulary.comparisons_in([formula]).is_empty() {
            return Ok(());
        }
        let error = self.error(span, format!("integers cannot be compared in {place}"));
        Err(error.with_help("compare them in a precondition, a message or an update"))
    }

    pub(super) fn assignment(
        &mut self,
        action: &mut Action,
        written: &ast::IntegerUpdate,
        scope: &Scope,
    ) -> Result<()> {
        let counter = self.named_counter(&written.name, written.cells.is_some(), scope)?;
        let cells = written.cells.as_ref().map(|it| self.cells(it, &action.bound, scope));
        let value = written.value.as_ref().map(|it| self.sum(it, &action.bound, scope));
        let (cells, value) = (cells.transpose()?, value.transpose()?);
        action.assignments.push(Assignment { counter, cells, value });
        Ok(())
    }
}
