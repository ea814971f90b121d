//! Macros, and how `#define` reads them.

use std::cell::Cell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::lexer::{Kind, Token};
use super::{Dialect, Preprocessor};
use crate::source::Result;

#[derive(Default)]
pub struct Macro {
    /// How many a function-like macro has, counting `...`.
    pub parameters: Option<usize>,
    pub variadic: bool,
    pub body: Vec<Part>,
    pub built_in: Option<BuiltIn>,
    /// Its expansion is being read.
    pub active: Cell<bool>,
}

pub enum Part {
    Token(Token),
    /// A parameter's index, and the token that names it.
    Parameter(usize, Token),
    /// `#parameter`
    Quoted(usize, Token),
    /// `##`
    Paste,
    /// `__VA_OPT__(...)`
    IfVariadic(Vec<Part>),
}

#[derive(Clone, Copy)]
pub enum BuiltIn {
    One,
    Line,
    File,
    Counter,
    /// A string that is the same on every run.
    Fixed(&'static str),
    HasInclude {
        after_current: bool,
    },
    /// `__has_attribute` and its kin.
    HasExtension,
    Pragma,
}

pub fn built_in_macros(dialect: Dialect) -> FxHashMap<Box<str>, Rc<Macro>> {
    let shared = [
        ("__TRISHAPE__", BuiltIn::One),
        ("__LINE__", BuiltIn::Line),
        ("__FILE__", BuiltIn::File),
        ("__has_include", BuiltIn::HasInclude { after_current: false }),
    ];
    let only_in_c = [
        ("__COUNTER__", BuiltIn::Counter),
        ("__DATE__", BuiltIn::Fixed("\"Jan  1 1970\"")),
        ("__TIME__", BuiltIn::Fixed("\"00:00:00\"")),
        ("__has_include_next", BuiltIn::HasInclude { after_current: true }),
        ("__has_attribute", BuiltIn::HasExtension),
        ("__has_c_attribute", BuiltIn::HasExtension),
        ("__has_cpp_attribute", BuiltIn::HasExtension),
        ("__has_builtin", BuiltIn::HasExtension),
        ("__has_feature", BuiltIn::HasExtension),
        ("__has_extension", BuiltIn::HasExtension),
        ("__has_warning", BuiltIn::HasExtension),
        ("_Pragma", BuiltIn::Pragma),
    ];
    let define = |(name, built_in): (&str, BuiltIn)| {
        let takes_operand = matches!(
            built_in,
            BuiltIn::HasInclude { .. } | BuiltIn::HasExtension | BuiltIn::Pragma
        );
        let parameters = takes_operand.then_some(1);
        let definition = Macro { parameters, built_in: Some(built_in), ..Macro::default() };
        (name.into(), Rc::new(definition))
    };
    let only_in_c = only_in_c.into_iter().filter(|_| dialect == Dialect::C);
    shared.into_iter().chain(only_in_c).map(define).collect()
}

/// The index of each parameter.
type Parameters<'a> = FxHashMap<&'a str, usize>;

impl Preprocessor<'_> {
    pub(super) fn define(&mut self, directive: Token, line: &[Token]) -> Result<()> {
        let name = self.macro_name(directive, line)?;
        let mut definition = Macro::default();
        let mut parameters = Parameters::default();
        let mut body = &line[1..];
        if self.is(body.first(), "(") && !body[0].after_space {
            let Some(close) = body.iter().position(|&token| self.text(token) == ")") else {
                return Err(self.error(body[0], "this parameter list is not closed"));
            };
            definition.variadic = self.parameters(name, &body[1..close], &mut parameters)?;
            definition.parameters = Some(parameters.len());
            body = &body[close + 1..];
        }
        definition.body = self.parts(body, &parameters, definition.variadic)?;
        self.macros.insert(self.text(name).into(), Rc::new(definition));
        Ok(())
    }

    /// Fills `parameters`, and says whether the last is variadic.
    fn parameters<'a>(
        &'a self,
        name: Token,
        list: &[Token],
        parameters: &mut Parameters<'a>,
    ) -> Result<bool> {
        let mut variadic = false;
        for written in list.split(|&token| self.text(token) == ",").filter(|_| !list.is_empty()) {
            let dots = self.is(written.last(), "...");
            let parameter = match *written {
                _ if variadic => None,
                [_] if dots => Some("__VA_ARGS__"),
                [only] if only.kind == Kind::Name => Some(self.text(only)),
                [first, _] if dots && first.kind == Kind::Name => Some(self.text(first)),
                _ => None,
            };
            let place = *written.first().unwrap_or(&name);
            let parameter =
                parameter.ok_or_else(|| self.error(place, "expected a parameter's name"))?;
            if parameters.insert(parameter, parameters.len()).is_some() {
                return Err(self.error(place, format!("two parameters are called `{parameter}`")));
            }
            variadic = dots;
        }
        Ok(variadic)
    }

    fn parts(&self, body: &[Token], parameters: &Parameters, variadic: bool) -> Result<Vec<Part>> {
        let parameter = |token: &Token| parameters.get(self.text(*token)).copied();
        let mut parts = Vec::new();
        let mut rest = body;
        while let Some(&token) = rest.split_off_first() {
            let part = match self.text(token) {
                "##" if parts.is_empty() || rest.is_empty() => {
                    return Err(self.error(token, "`##` needs a token on each side"));
                }
                "##" => Part::Paste,
                "#" if !parameters.is_empty() => match rest.split_off_first().and_then(parameter) {
                    Some(index) => Part::Quoted(index, token),
                    None => return Err(self.error(token, "`#` needs a parameter after it")),
                },
                "__VA_OPT__" if variadic && self.is(rest.first(), "(") => {
                    let mut depth = 0;
                    let close = rest.iter().position(|&token| {
                        depth += self.bracket_step(token);
                        depth == 0
                    });
                    let close =
                        close.ok_or_else(|| self.error(rest[0], "this `(` is not closed"))?;
                    let inside = self.parts(&rest[1..close], parameters, false)?;
                    rest = &rest[close + 1..];
                    Part::IfVariadic(inside)
                }
                _ => parameter(&token).map_or(Part::Token(token), |i| Part::Parameter(i, token)),
            };
            parts.push(part);
        }
        Ok(parts)
    }

    /// How a token changes the depth of brackets. In TVP, `r[n,x]` is one argument.
    pub(super) fn bracket_step(&self, token: Token) -> isize {
        match (self.text(token), self.options.dialect) {
            ("(", _) | ("[" | "{", Dialect::Spec | Dialect::Tvla) => 1,
            (")", _) | ("]" | "}", Dialect::Spec | Dialect::Tvla) => -1,
            _ => 0,
        }
    }
}
