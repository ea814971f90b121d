//! Preprocessed text, and the way back from it to the files.

use std::ops::Range;

use super::lexer::Token;
use crate::source::{Error, Span};

/// Text without directives, comments or macros.
#[derive(Clone, Debug)]
pub struct Expanded {
    pub text: String,
    pub annotations: Vec<Annotation>,
    /// The files that comments name with `@properties`.
    pub property_files: Vec<(String, Span)>,
    pub warnings: Vec<Error>,
    /// Those of a C file that are not the preprocessor's own.
    pub pragmas: Vec<Annotation>,
    pieces: Vec<Piece>,
    end_of_input: Span,
}

/// A `//@` comment or a pragma in C.
#[derive(Clone, Debug)]
pub struct Annotation {
    /// Where the next token begins in the expanded text.
    pub offset: usize,
    pub span: Span,
    /// What follows `//@` or `#pragma`.
    pub text: String,
}

/// A stretch of the text: a macro's expansion, or tokens that lie as they do in their file.
#[derive(Clone, Copy, Debug)]
struct Piece {
    start: u32,
    end: u32,
    span: Span,
    verbatim: bool,
}

impl Expanded {
    pub(super) fn new(end_of_input: Span) -> Self {
        let (text, annotations, pragmas, property_files, warnings, pieces) = Default::default();
        Self { text, annotations, pragmas, property_files, warnings, pieces, end_of_input }
    }

    /// Whether some of the text comes from this file.
    pub fn draws_on(&self, file: crate::source::FileId) -> bool {
        self.pieces.iter().any(|piece| piece.span.file == file)
    }

    pub(super) fn note_pragma(&mut self, span: Span, text: &str) {
        self.separate('\n');
        self.pragmas.push(Annotation { offset: self.text.len(), span, text: text.to_owned() });
    }

    pub(super) fn annotate(&mut self, span: Span, text: &str) {
        self.separate('\n');
        self.annotations.push(Annotation { offset: self.text.len(), span, text: text.to_owned() });
    }

    fn separate(&mut self, blank: char) {
        if !self.text.is_empty() && !self.text.ends_with('\n') {
            self.text.push(blank);
        }
    }

    /// Only tokens that were read side by side touch, so that no two fuse into a third.
    pub(super) fn push(&mut self, token: Token, text: &str, touches_previous: bool) {
        if text.is_empty() {
            return self.separate(' ');
        }
        if !touches_previous {
            self.separate(if token.starts_line { '\n' } else { ' ' });
        }
        let (start, span) = (self.text.len() as u32, token.span);
        self.text.push_str(text);
        let end = self.text.len() as u32;
        let verbatim = !token.expanded && span.end - span.start == end - start;
        let continues = |last: &Piece| match (last.verbatim, verbatim) {
            (true, true) => {
                last.span.file == span.file && last.span.end + (start - last.end) == span.start
            }
            (false, false) => last.span == span,
            _ => false,
        };
        match self.pieces.last_mut() {
            Some(last) if continues(last) => (last.end, last.span.end) = (end, span.end),
            _ => self.pieces.push(Piece { start, end, span, verbatim }),
        }
    }

    /// Where a range of the text came from. What a macro produced came from the macro's use.
    pub fn span(&self, range: Range<usize>) -> Span {
        let (start, end) = (range.start as u32, range.end as u32);
        let later = &self.pieces[self.pieces.partition_point(|piece| piece.end <= start)..];
        let part = |piece: &Piece| {
            let in_file =
                |at: u32| piece.span.start + (at.clamp(piece.start, piece.end) - piece.start);
            match piece.verbatim {
                true => Span { start: in_file(start), end: in_file(end.max(start)), ..piece.span },
                false => piece.span,
            }
        };
        match later.first() {
            None => self.end_of_input,
            Some(first) if end <= first.end => part(first),
            Some(first) => {
                let touched = later.partition_point(|piece| piece.start < end);
                part(first).to(part(&later[touched - 1]))
            }
        }
    }
}
