//! Reads the open files, and acts on the lines that start with `#`.

use super::lexer::{Kind, Token};
use super::{Dialect, Pending, Preprocessor};
use crate::source::{Error, Result};

const DIRECTIVES: [&str; 12] = [
    "if", "ifdef", "ifndef", "elif", "else", "endif", "define", "undef", "include", "line",
    "error", "pragma",
];

/// An `#if` whose `#endif` has not come yet.
pub struct Conditional {
    opened_by: Token,
    branch: Branch,
    seen_else: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Branch {
    /// This one is read.
    Taken,
    /// A later one may be.
    Waiting,
    /// No more are.
    Over,
}

impl Preprocessor<'_> {
    /// The next token that is neither part of a directive nor skipped.
    pub(super) fn next_in_files(&mut self) -> Result<Option<Token>> {
        while let Some(file) = self.open.last_mut() {
            let start = file.lexer.position();
            let token = file.lexer.next(&self.spellings);
            let comments = start..token.map_or(file.lexer.position(), |it| it.start as usize);
            if comments.len() > 2 && self.options.dialect != Dialect::C && self.is_reading() {
                self.note_property_files(comments);
            }
            let Some(token) = token else {
                self.close_file()?;
                continue;
            };
            if token.starts_line && token.kind == Kind::Punctuator && self.text(token) == "#" {
                self.directive(token)?;
                if let Some(Pending::Token(pragma)) = self.pending.pop_if(Pending::is_pragma) {
                    return Ok(Some(pragma));
                }
            } else if self.is_wanted(token)? {
                let is_quoted = matches!(token.kind, Kind::String | Kind::OpenQuote);
                if is_quoted && self.reads_as_tvla(token.span) {
                    let file = self.open.last_mut().expect("the token came from an open file");
                    return Ok(Some(file.lexer.reread_string(token, &self.spellings)));
                }
                return Ok(Some(token));
            }
        }
        Ok(None)
    }

    fn close_file(&mut self) -> Result<()> {
        const UNCLOSED: &str = "this conditional has no `#endif`";
        match self.open.pop().and_then(|mut file| file.conditionals.pop()) {
            Some(Conditional { opened_by, .. }) if self.reads_as_tvla(opened_by.span) => {
                self.warn(Error::new(UNCLOSED).with_note("it ends with its file"), opened_by.span);
                Ok(())
            }
            Some(unclosed) => Err(self.error(unclosed.opened_by, UNCLOSED)),
            None => Ok(()),
        }
    }

    fn is_wanted(&self, token: Token) -> Result<bool> {
        match token.kind {
            Kind::OpenComment => Err(self.error(token, "this comment is never closed")),
            Kind::Annotation if self.sources.is_system(token.span.file) => Ok(false),
            _ => Ok(self.is_reading()),
        }
    }

    fn is_reading(&self) -> bool {
        let innermost = self.open.last().and_then(|file| file.conditionals.last());
        innermost.is_none_or(|conditional| conditional.branch == Branch::Taken)
    }

    fn directive(&mut self, hash: Token) -> Result<()> {
        let file = self.open.last_mut().expect("the `#` came from an open file");
        let mut line = file.lexer.rest_of_line(&self.spellings);
        if let Some(comment) =
            line.pop_if(|t| matches!(t.kind, Kind::Annotation | Kind::OpenComment))
            && self.is_wanted(comment)?
        {
            return Err(self.error(comment, "an annotation cannot share a line with a directive"));
        }
        let Some((&word, rest)) = line.split_first() else { return Ok(()) };
        let name = Token { span: hash.span.to(word.span), ..word };
        match self.text(name) {
            "if" | "ifdef" | "ifndef" => {
                let branch = if self.is_reading() { self.test(name, rest)? } else { Branch::Over };
                self.conditionals().push(Conditional { opened_by: name, branch, seen_else: false });
                Ok(())
            }
            "elif" | "elifdef" | "elifndef" | "else" | "endif" => self.next_branch(name, rest),
            "elseif" if self.reads_as_tvla(name.span) => {
                let warning = Error::new("`#elseif` is read as `#else`, as in TVLA");
                self.warn(warning.with_help("`#elif` takes a condition"), name.span);
                self.next_branch(name, rest)
            }
            "elseif" if !self.is_reading() && self.options.dialect == Dialect::Spec => {
                self.warn(Error::unlike_tvla("`#elseif` is skipped", "it is `#else`"), name.span);
                Ok(())
            }
            _ if !self.is_reading() => Ok(()),
            "define" => self.define(name, rest),
            "undef" => {
                let undefined = self.text(self.macro_name(name, rest)?).to_owned();
                self.macros.remove(undefined.as_str());
                Ok(())
            }
            "include" | "include_next" => self.include(name, rest),
            "line" => {
                let rest = self.expand_alone(rest, name)?;
                self.renumber(name, &rest)
            }
            _ if word.kind == Kind::Number => self.renumber(name, &line),
            "error" => Err(self.error(name, format!("#{}", self.spell(&line)))),
            "pragma" if self.is(rest.first(), "once") => {
                self.included_once.insert(self.identity(hash.span.file));
                Ok(())
            }
            "pragma" if self.options.dialect == Dialect::C => {
                let pragma = self.pragma(&self.spell(rest), name)?;
                self.pending.extend(pragma.map(Pending::Token));
                Ok(())
            }
            "pragma" | "warning" => Ok(()),
            "ident" | "sccs" if self.options.dialect == Dialect::C => Ok(()),
            unknown => Err(self
                .error(name, format!("unknown directive `#{unknown}`"))
                .suggesting(unknown, DIRECTIVES)),
        }
    }

    fn conditionals(&mut self) -> &mut Vec<Conditional> {
        &mut self.open.last_mut().expect("a directive stands in an open file").conditionals
    }

    fn next_branch(&mut self, name: Token, rest: &[Token]) -> Result<()> {
        let refuse = |this: &Self, why| this.error(name, format!("`#{}` {why}", this.text(name)));
        let Some(mut conditional) = self.conditionals().pop() else {
            return Err(refuse(self, "without `#if`"));
        };
        if self.text(name) == "endif" {
            return Ok(());
        }
        if conditional.seen_else {
            return Err(refuse(self, "after `#else`"));
        }
        if self.text(name) == "elif" && self.reads_as_tvla(name.span) {
            let warning = Error::new("`#elif` is read as in C");
            self.warn(
                warning.with_note("TVLA never takes it, so its result may differ"),
                name.span,
            );
        }
        conditional.seen_else = self.text(name) == "else";
        conditional.branch = match conditional.branch {
            Branch::Waiting => self.test(name, rest)?,
            Branch::Taken | Branch::Over => Branch::Over,
        };
        self.conditionals().push(conditional);
        Ok(())
    }

    fn test(&mut self, name: Token, rest: &[Token]) -> Result<Branch> {
        let holds = match self.text(name) {
            "else" | "elseif" => true,
            "if" | "elif" => self.condition(name, rest)?,
            word => {
                let defined = self.macros.contains_key(self.text(self.macro_name(name, rest)?));
                defined != word.ends_with("ndef")
            }
        };
        Ok(if holds { Branch::Taken } else { Branch::Waiting })
    }

    pub(super) fn macro_name(&self, directive: Token, rest: &[Token]) -> Result<Token> {
        match rest.first() {
            Some(&name) if name.kind == Kind::Name => Ok(name),
            other => Err(self.error(*other.unwrap_or(&directive), "expected a macro's name")),
        }
    }

    /// `#line 7 "file"`, or the marker `# 7 "file" 1` of a preprocessed file.
    fn renumber(&mut self, directive: Token, rest: &[Token]) -> Result<()> {
        let Some(line) = rest.first().and_then(|&number| self.text(number).parse::<u32>().ok())
        else {
            return Err(self.error(directive, "expected a line number"));
        };
        let name = match rest.get(1) {
            Some(&name) => self.text(name).trim_matches('"').replace("\\\\", "\\"),
            None => self.sources.presumed_line(directive.span).0.to_owned(),
        };
        self.spent.bytes_read += name.len();
        self.check_size(self.spent.bytes_read, directive.span)?;
        self.sources.renumber(directive.span, line as usize, name);
        Ok(())
    }
}
