//! Macro expansion.

use std::rc::Rc;

use super::definition::{BuiltIn, Macro, Part};
use super::lexer::{Kind, Token, first_token};
use super::{Pending, Preprocessor};
use crate::source::{Result, limits};

/// One use of a macro.
struct Use<'a> {
    definition: &'a Macro,
    /// The name, with the span of the whole use.
    place: Token,
    arguments: Vec<Vec<Token>>,
    /// Each argument's own expansion, once it has been needed.
    expanded: Vec<Option<Vec<Token>>>,
}

impl Preprocessor<'_> {
    /// The next token, even if it names a macro.
    pub(super) fn next_unexpanded(&mut self) -> Result<Option<Token>> {
        loop {
            match self.pending.pop() {
                None => return self.next_in_files(),
                Some(Pending::Token(mut token)) => {
                    let named = self.macros.get(self.text(token));
                    token.exempt |= named.is_some_and(|definition| definition.active.get());
                    return Ok(Some(token));
                }
                Some(Pending::EndOfMacro(definition)) => definition.active.set(false),
                Some(Pending::Barrier) => {
                    self.pending.push(Pending::Barrier);
                    return Ok(None);
                }
            }
        }
    }

    pub(super) fn next_expanded(&mut self) -> Result<Option<Token>> {
        while let Some(token) = self.next_unexpanded()? {
            if token.kind != Kind::Name || token.exempt {
                return Ok(Some(token));
            }
            let Some(definition) = self.macros.get(self.text(token)).cloned() else {
                return Ok(Some(token));
            };
            if definition.parameters.is_some() {
                let next = self.next_unexpanded()?;
                if !self.is(next.as_ref(), "(") {
                    self.pending.extend(next.map(Pending::Token));
                    return Ok(Some(token));
                }
            }
            self.expand(token, definition)?;
        }
        Ok(None)
    }

    /// Expands tokens as if nothing came after them.
    pub(super) fn expand_alone(&mut self, tokens: &[Token], place: Token) -> Result<Vec<Token>> {
        self.read_alone(tokens, place, Self::next_expanded)
    }

    pub(super) fn read_alone(
        &mut self,
        tokens: &[Token],
        place: Token,
        next: fn(&mut Self) -> Result<Option<Token>>,
    ) -> Result<Vec<Token>> {
        self.spent.nesting += 1;
        if self.spent.nesting > limits::NESTING {
            let limit = limits::NESTING;
            return Err(self.error(place, format!("macros nest deeper than the limit of {limit}")));
        }
        self.pending.push(Pending::Barrier);
        self.pending.extend(tokens.iter().rev().copied().map(Pending::Token));
        let mut read = Vec::new();
        while let Some(token) = next(self)? {
            read.push(token);
        }
        self.pending.pop();
        self.spent.nesting -= 1;
        Ok(read)
    }

    fn expand(&mut self, mut place: Token, definition: Rc<Macro>) -> Result<()> {
        let arguments = match definition.parameters {
            Some(count) => self.arguments(&mut place, count, definition.variadic)?,
            None => Vec::new(),
        };
        let expanded = vec![None; arguments.len()];
        let mut used = Use { definition: &definition, place, arguments, expanded };
        let mut tokens = match definition.built_in {
            Some(built_in) => self.built_in(built_in, &used)?.into_iter().collect(),
            None => self.substitute(&definition.body, &mut used)?,
        };
        for token in &mut tokens {
            (token.span, token.expanded, token.starts_line) = (place.span, true, false);
        }
        if let Some(first) = tokens.first_mut() {
            (first.after_space, first.starts_line) = (place.after_space, place.starts_line);
        }
        definition.active.set(true);
        self.pending.push(Pending::EndOfMacro(definition));
        self.pending.extend(tokens.into_iter().rev().map(Pending::Token));
        Ok(())
    }

    /// Reads up to the closing bracket, and stretches `name` that far.
    fn arguments(
        &mut self,
        name: &mut Token,
        count: usize,
        variadic: bool,
    ) -> Result<Vec<Vec<Token>>> {
        let (mut arguments, mut current, mut depth) = (Vec::new(), Vec::new(), 0);
        loop {
            let Some(token) = self.next_unexpanded()? else {
                let message = format!("the arguments of macro `{}` never end", self.text(*name));
                return Err(self.error(*name, message));
            };
            self.spend([token].as_slice(), *name)?;
            match self.text(token) {
                _ if token.kind == Kind::Annotation => {
                    return Err(self.error(token, "an annotation cannot be a macro's argument"));
                }
                ")" if depth <= 0 => {
                    name.span = name.span.to(token.span);
                    break;
                }
                "," if depth <= 0 && !(variadic && arguments.len() + 1 == count) => {
                    arguments.push(std::mem::take(&mut current));
                }
                _ => {
                    depth += self.bracket_step(token);
                    current.push(token);
                }
            }
        }
        if count > 0 || !arguments.is_empty() || !current.is_empty() {
            arguments.push(current);
        }
        if variadic && arguments.len() + 1 == count {
            arguments.push(Vec::new());
        }
        if arguments.len() != count {
            let (word, given) = (self.text(*name), arguments.len());
            let message = format!("macro `{word}` takes {count} argument(s), but is given {given}");
            return Err(self.error(*name, message));
        }
        Ok(arguments)
    }

    fn substitute(&mut self, parts: &[Part], used: &mut Use) -> Result<Vec<Token>> {
        let variadic = used.arguments.len().checked_sub(1).filter(|_| used.definition.variadic);
        let mut tokens: Vec<Token> = Vec::new();
        // Where the left operand of a `##` starts: an empty one has nothing to paste to.
        let mut operand = 0;
        for (at, part) in parts.iter().enumerate() {
            let is_paste = |at: usize| matches!(parts.get(at), Some(Part::Paste));
            let pasted = at > 0 && is_paste(at - 1);
            let mut piece = match *part {
                Part::Paste => continue,
                Part::Token(token) => vec![token],
                Part::Quoted(index, hash) => {
                    let place = Token { span: used.place.span, ..hash };
                    vec![self.quote(&used.arguments[index], place)?]
                }
                Part::Parameter(index, _) if pasted || is_paste(at + 1) => {
                    used.arguments[index].clone()
                }
                Part::Parameter(index, _) => self.expanded_argument(index, used)?,
                Part::IfVariadic(ref inside) => {
                    match self.expanded_argument(used.arguments.len() - 1, used)?.is_empty() {
                        true => Vec::new(),
                        false => self.substitute(inside, used)?,
                    }
                }
            };
            self.spend(&piece, used.place)?;
            if let (Part::Parameter(_, name), Some(first), false) =
                (part, piece.first_mut(), pasted)
            {
                first.after_space = name.after_space;
            }
            let is_variadic = matches!(part, Part::Parameter(index, _) if Some(*index) == variadic);
            if !pasted {
                operand = tokens.len();
            } else if is_variadic && self.is(tokens.last(), ",") {
                // GNU C: `, ## __VA_ARGS__` drops the comma if there are no such arguments.
                tokens.truncate(tokens.len() - usize::from(piece.is_empty()));
            } else if tokens.len() > operand && !piece.is_empty() {
                let left = tokens.remove(tokens.len() - 1);
                piece[0] = self.paste(Token { span: used.place.span, ..left }, piece[0])?;
            }
            tokens.append(&mut piece);
        }
        Ok(tokens)
    }

    fn expanded_argument(&mut self, index: usize, used: &mut Use) -> Result<Vec<Token>> {
        if let Some(known) = &used.expanded[index] {
            return Ok(known.clone());
        }
        let tokens = self.expand_alone(&used.arguments[index], used.place)?;
        Ok(used.expanded[index].insert(tokens).clone())
    }

    fn paste(&mut self, left: Token, right: Token) -> Result<Token> {
        let text = [self.text(left), self.text(right)].concat();
        match first_token(&text, self.options.dialect) {
            (kind, length) if length == text.len() => self.make_token(kind, &text, left),
            _ => Err(self.error(left, format!("`##` makes `{text}`, which is not one token"))),
        }
    }

    fn quote(&mut self, tokens: &[Token], place: Token) -> Result<Token> {
        self.spend(tokens, place)?;
        let mut text = String::from('"');
        for (index, &token) in tokens.iter().enumerate() {
            if index > 0 && token.after_space {
                text.push(' ');
            }
            match token.kind {
                Kind::String | Kind::Character => text.push_str(&escape(self.text(token))),
                _ => text.push_str(self.text(token)),
            }
        }
        self.make_token(Kind::String, &(text + "\""), place)
    }

    fn built_in(&mut self, built_in: BuiltIn, used: &Use) -> Result<Option<Token>> {
        let place = used.place;
        let (kind, text) = match built_in {
            BuiltIn::Pragma => {
                let quoted = self.expand_alone(&used.arguments[0], place)?;
                let text = self.spell(&quoted).replace("\\\"", "\"");
                let text = text.strip_prefix('"').and_then(|text| text.strip_suffix('"'));
                let text = text.ok_or_else(|| self.error(place, "`_Pragma` takes a string"))?;
                return self.pragma(text, place);
            }
            BuiltIn::Line => (Kind::Number, self.sources.presumed_line(place.span).1.to_string()),
            BuiltIn::File => {
                (Kind::String, format!("\"{}\"", escape(self.sources.presumed_line(place.span).0)))
            }
            BuiltIn::Fixed(text) => (Kind::String, text.to_owned()),
            BuiltIn::Counter => {
                self.counter += 1;
                (Kind::Number, (self.counter - 1).to_string())
            }
            BuiltIn::One => (Kind::Number, "1".to_owned()),
            BuiltIn::HasExtension => {
                let (question, name) = (self.text(place), self.spell(&used.arguments[0]));
                let has = self.options.has_extension.is_some_and(|has| has(question, &name));
                (Kind::Number, u8::from(has).to_string())
            }
            BuiltIn::HasInclude { after_current } => {
                let header = self.header(place, &used.arguments[0])?;
                let found = self.find(place, &header, after_current)?.is_some();
                (Kind::Number, u8::from(found).to_string())
            }
        };
        self.make_token(kind, &text, place).map(Some)
    }

    /// A long token counts as several, and an empty piece as one.
    fn spend(&mut self, tokens: &[Token], place: Token) -> Result<()> {
        let cost = |token: &Token| 1 + (token.end - token.start) as usize / 16;
        self.spent.macro_tokens += tokens.iter().map(cost).sum::<usize>().max(1);
        if self.spent.macro_tokens <= limits::MACRO_TOKENS {
            return Ok(());
        }
        let limit = limits::MACRO_TOKENS;
        Err(self.error(place, format!("macros expand to more than the limit of {limit} tokens")))
    }
}

fn escape(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"")
}
