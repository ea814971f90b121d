//! The syntax of `//@` contracts.

use crate::source::{Annotation, Error, FileId, Result, Sources, Span, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    Requires,
    Ensures,
    Assert,
}

#[derive(Clone, Debug)]
pub struct Clause {
    pub keyword: Keyword,
    pub condition: Condition,
    /// As written, keyword included.
    pub text: String,
    pub span: Span,
    /// The operands of its outermost `&&`, if that is what it is.
    pub conjuncts: Vec<Conjunct>,
}

#[derive(Clone, Debug)]
pub struct Conjunct {
    /// As a clause of its own would be written.
    pub text: String,
    /// The names of the facts in it.
    pub facts: Vec<String>,
}

#[derive(Clone, Debug)]
pub enum Condition {
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Atom(Atom),
}

#[derive(Clone, Debug)]
pub enum Atom {
    Fact { name: Word, arguments: Vec<Term> },
    Compare { left: Term, right: Term, equal: bool },
}

#[derive(Clone, Debug)]
pub struct Word {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Term {
    /// A variable, a field, `\result` or `NULL`.
    Name(Word),
    Dereference(Box<Term>),
    AddressOf(Box<Term>),
    Member(Box<Term>, Word),
}

impl Term {
    pub fn span(&self) -> Span {
        match self {
            Term::Name(word) => word.span,
            Term::Dereference(inner) | Term::AddressOf(inner) => inner.span(),
            Term::Member(inner, member) => inner.span().to(member.span),
        }
    }
}

/// Doxygen's group markers, `//@{` and `//@}`, look like contracts and are none.
pub fn is_contract(annotation: &Annotation) -> bool {
    !annotation.text.starts_with(['{', '}'])
}

/// Refuses `/*@ requires` and `// @ requires`, which would otherwise pass as plain comments.
pub fn check_spelling(sources: &Sources, file: FileId) -> Result<()> {
    let text = sources.text(file);
    for (at, _) in text.match_indices('@') {
        let (before, after) =
            (text[..at].trim_end_matches([' ', '\t']), text[at + 1..].trim_start());
        let is_misspelt = before.ends_with("/*") || (before.ends_with("//") && before.len() < at);
        let word = after.split(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
        if is_misspelt && ["requires", "ensures", "assert"].contains(&word) {
            let span = Span { file, start: before.len() as u32 - 2, end: at as u32 + 1 };
            return Err(sources.error(span, "a contract starts with `//@` on each of its lines"));
        }
    }
    Ok(())
}

/// Parses comments that follow one another. A clause may run over several.
pub fn parse(sources: &Sources, annotations: &[Annotation]) -> Result<Vec<Clause>> {
    let tokens: Vec<Word> =
        annotations.iter().filter(|a| is_contract(a)).flat_map(tokens).collect();
    let mut parser = Parser { sources, tokens: &tokens, next: 0, depth: 0 };
    let mut clauses = Vec::new();
    while parser.next < tokens.len() {
        clauses.push(parser.clause()?);
    }
    Ok(clauses)
}

/// Parses `name(pointer, ...)`, and nothing after it.
pub fn parse_call(sources: &Sources, annotation: &Annotation) -> Result<(Word, Vec<Term>)> {
    let tokens = tokens(annotation);
    let mut parser = Parser { sources, tokens: &tokens, next: 0, depth: 0 };
    if parser.peek(1) == "("
        && tokens.last().is_some_and(|last| last.text == ")")
        && let Condition::Atom(Atom::Fact { name, arguments }) = parser.primary()?
        && parser.next == tokens.len()
    {
        return Ok((name, arguments));
    }
    Err(sources.error(annotation.span, "expected a name, and then pointers in brackets"))
}

fn tokens(annotation: &Annotation) -> Vec<Word> {
    let text = annotation.text.split("//").next().unwrap_or_default();
    let in_word = |c: char| c.is_alphanumeric() || matches!(c, '_' | '\\');
    let mut words = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let length = if in_word(first) {
            rest.find(|c| !in_word(c)).unwrap_or(rest.len())
        } else if ["&&", "||", "==", "!=", "->"].iter().any(|pair| rest.starts_with(pair)) {
            2
        } else {
            first.len_utf8()
        };
        let whole = annotation.span;
        let start = whole.start + (text.len() - rest.len()) as u32;
        let exact = (whole.end - whole.start) as usize == annotation.text.len();
        let span = if exact { Span { start, end: start + length as u32, ..whole } } else { whole };
        words.push(Word { text: rest[..length].into(), span });
        rest = rest[length..].trim_start();
    }
    words
}

struct Parser<'a> {
    sources: &'a Sources,
    tokens: &'a [Word],
    next: usize,
    depth: usize,
}

impl Parser<'_> {
    fn clause(&mut self) -> Result<Clause> {
        let first = self.next;
        let word = self.word("`requires`, `ensures` or `assert`")?;
        let keyword = match word.text.as_str() {
            "requires" => Keyword::Requires,
            "ensures" => Keyword::Ensures,
            "assert" => Keyword::Assert,
            other => {
                let error =
                    self.sources.error(word.span, format!("`{other}` is no kind of clause"));
                return Err(error
                    .with_note("a clause starts with `requires`, `ensures` or `assert`")
                    .suggesting(other, ["requires", "ensures", "assert"]));
            }
        };
        let condition = self.any()?;
        let tokens = &self.tokens[first..self.next];
        self.expect(";")?;
        let text = |tokens: &[Word]| {
            let spaced = tokens.iter().map(|token| match token.text.as_str() {
                text @ ("&&" | "||" | "==" | "!=") => format!(" {text} "),
                "," => ", ".into(),
                text => text.to_string(),
            });
            format!("{} {}", word.text, String::from_iter(spaced))
        };
        let conjunct = |tokens: &[Word]| {
            let calls = tokens.windows(2).filter(|pair| pair[1].text == "(");
            let names = calls
                .map(|pair| &pair[0].text)
                .filter(|it| it.starts_with(char::is_alphabetic) || it.starts_with('_'));
            Conjunct { text: text(tokens), facts: names.cloned().collect() }
        };
        let mut depth = 0;
        let conjuncts = tokens[1..].split(|token| {
            depth += i32::from(token.text == "(") - i32::from(token.text == ")");
            depth == 0 && token.text == "&&"
        });
        let is_conjunction = matches!(&condition, Condition::Any(choices) if choices.len() == 1);
        let conjuncts = conjuncts.filter(|_| is_conjunction).map(conjunct).collect();
        let span = word.span.to(tokens[tokens.len() - 1].span);
        Ok(Clause { keyword, condition, text: text(&tokens[1..]), span, conjuncts })
    }

    fn any(&mut self) -> Result<Condition> {
        let mut choices = Vec::new();
        loop {
            let mut parts = vec![self.primary()?];
            while self.eat("&&") {
                parts.push(self.primary()?);
            }
            choices.push(Condition::All(parts));
            if !self.eat("||") {
                return Ok(Condition::Any(choices));
            }
        }
    }

    fn primary(&mut self) -> Result<Condition> {
        if self.peek(0) == "(" && !self.brackets_hold_a_term() {
            self.descend()?;
            self.next += 1;
            let inner = self.any()?;
            self.expect(")")?;
            self.depth -= 1;
            return Ok(inner);
        }
        if self.peek(1) == "(" && self.peek(0).starts_with(|c: char| c.is_alphabetic() || c == '_')
        {
            let name = self.word("a fact")?;
            self.next += 1;
            let mut arguments = vec![self.term()?];
            while self.eat(",") {
                arguments.push(self.term()?);
            }
            self.expect(")")?;
            return Ok(Condition::Atom(Atom::Fact { name, arguments }));
        }
        let left = self.term()?;
        let equal = self.eat("==");
        if !equal && !self.eat("!=") {
            let help =
                "a contract joins shape facts and comparisons of pointers with `&&` and `||`";
            return Err(self.unexpected("`==` or `!=`").with_help(help));
        }
        Ok(Condition::Atom(Atom::Compare { left, right: self.term()?, equal }))
    }

    /// Tells `(*p)->next == q` from `(p == q || ...)` by what follows the closing bracket.
    fn brackets_hold_a_term(&self) -> bool {
        let mut depth = 0;
        let close = self.tokens[self.next..].iter().position(|token| {
            depth += i32::from(token.text == "(") - i32::from(token.text == ")");
            depth == 0
        });
        close.is_some_and(|close| matches!(self.peek(close + 1), "->" | "." | "==" | "!="))
    }

    fn term(&mut self) -> Result<Term> {
        let depth = self.depth;
        self.descend()?;
        let mut term = if self.eat("*") {
            Term::Dereference(Box::new(self.term()?))
        } else if self.eat("&") {
            Term::AddressOf(Box::new(self.term()?))
        } else if self.eat("(") {
            let inner = self.term()?;
            self.expect(")")?;
            inner
        } else {
            Term::Name(self.word("a pointer")?)
        };
        while matches!(self.peek(0), "->" | ".") {
            self.descend()?;
            if self.eat("->") {
                term = Term::Dereference(Box::new(term));
            } else {
                self.next += 1;
            }
            term = Term::Member(Box::new(term), self.word("a field")?);
        }
        self.depth = depth;
        Ok(term)
    }

    fn descend(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > limits::NESTING {
            return Err(self.unexpected("less nesting"));
        }
        Ok(())
    }

    fn word(&mut self, expected: &str) -> Result<Word> {
        if !self.peek(0).starts_with(|c: char| c.is_alphanumeric() || matches!(c, '_' | '\\')) {
            return Err(self.unexpected(expected));
        }
        self.next += 1;
        Ok(self.tokens[self.next - 1].clone())
    }

    fn peek(&self, ahead: usize) -> &str {
        self.tokens.get(self.next + ahead).map_or("", |token| &token.text)
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.peek(0) == text;
        self.next += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    fn unexpected(&self, expected: &str) -> Error {
        let (span, found) = match self.tokens.get(self.next) {
            Some(token) => (token.span, format!("`{}`", token.text)),
            None => (self.tokens[self.tokens.len() - 1].span, "the end of the contract".into()),
        };
        self.sources.error(span, format!("expected {expected}, found {found}"))
    }
}
