//! The one error type, and how it is shown.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Position, Sources, Span};

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an input was refused. It displays with its source line, as a compiler's errors do.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone, Default)]
struct Details {
    message: String,
    place: Option<Excerpt>,
    related: Vec<(String, Excerpt)>,
    notes: Vec<String>,
    help: Vec<String>,
    is_unsupported: bool,
}

/// A copy of a source line, so that an error outlives the files.
#[derive(Clone)]
struct Excerpt {
    position: Position,
    text: String,
    marked: Range<usize>,
}

impl Excerpt {
    /// The bytes of a very long line that are kept on each side of the mark.
    const MARGIN: usize = 400;

    fn new(sources: &Sources, span: Span) -> Self {
        let text = sources.text(span.file);
        let boundary = |at: usize| (0..=at.min(text.len())).rfind(|&i| text.is_char_boundary(i));
        let boundary = |at| boundary(at).unwrap_or(0);
        let start = boundary(span.start as usize);
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |at| start + at);
        let from = line_start.max(boundary(start.saturating_sub(Self::MARGIN)));
        let to = line_end.min(boundary(start + Self::MARGIN));
        let end = boundary(span.end as usize).clamp(start, to);
        Self {
            position: sources.position(span),
            text: text[from..to].to_owned(),
            marked: start - from..end - from,
        }
    }

    fn snippet(&self) -> Snippet<'_, annotate_snippets::Annotation<'_>> {
        Snippet::source(&self.text)
            .path(&self.position.file)
            .line_start(self.position.line)
            .annotation(AnnotationKind::Primary.span(self.marked.clone()))
    }
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details { message: message.into(), ..Details::default() }))
    }

    /// The warning for a place of which TVLA has another reading.
    pub(crate) fn unlike_tvla(ours: &str, theirs: &str) -> Self {
        Self::new(ours).with_note(format!("in TVLA {theirs}; `--dialect tvla` takes that reading"))
    }

    pub(crate) fn at(mut self, sources: &Sources, span: Span) -> Self {
        self.0.place = Some(Excerpt::new(sources, span));
        self
    }

    /// Says that the input may be right, and uses something that is not modelled.
    pub(crate) fn unsupported(mut self) -> Self {
        self.0.is_unsupported = true;
        self
    }

    pub(crate) fn is_unsupported(&self) -> bool {
        self.0.is_unsupported
    }

    /// Adds a note that shows a second place.
    pub(crate) fn with_note_at(
        mut self,
        sources: &Sources,
        span: Span,
        note: impl Into<String>,
    ) -> Self {
        self.0.related.push((note.into(), Excerpt::new(sources, span)));
        self
    }

    pub(crate) fn with_note(mut self, note: impl Into<String>) -> Self {
        self.0.notes.push(note.into());
        self
    }

    /// Gives another error as the reason for this one.
    pub(crate) fn caused_by(mut self, cause: Self) -> Self {
        let Details { message, place, notes, help, .. } = *cause.0;
        self.0.message += &format!(": {message}");
        self.0.related.splice(..0, place.map(|place| (message, place)));
        self.0.notes.extend(notes);
        self.0.help.extend(help);
        self
    }

    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help.push(help.into());
        self
    }

    /// Offers the candidate that is nearest to `name`, if one is near.
    pub(crate) fn suggesting(
        self,
        name: &str,
        candidates: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Self {
        const LONGEST_COMPARED: usize = 100;
        let wanted = name.to_lowercase();
        let tolerance = (wanted.len() / 3).max(1);
        let near = |candidate: &str| {
            let comparable = candidate != name
                && wanted.len() <= LONGEST_COMPARED
                && candidate.len().abs_diff(wanted.len()) <= tolerance;
            let distance =
                comparable.then(|| strsim::osa_distance(&wanted, &candidate.to_lowercase()))?;
            (distance <= tolerance).then(|| (distance, candidate.to_owned()))
        };
        match candidates.into_iter().filter_map(|candidate| near(candidate.as_ref())).min() {
            Some((_, nearest)) => self.with_help(format!("did you mean `{nearest}`?")),
            None => self,
        }
    }

    pub(crate) fn notes(&self) -> &[String] {
        &self.0.notes
    }

    /// The cause, in one line.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The name of the file at fault, if the error has a place.
    pub fn file(&self) -> Option<&str> {
        self.0.place.as_ref().map(|place| place.position.file.as_str())
    }

    /// The line at fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.place.as_ref().map(|place| place.position.line)
    }

    /// The column at fault, in characters counted from 1.
    pub fn column(&self) -> Option<usize> {
        self.0.place.as_ref().map(|place| place.position.column)
    }

    /// The whole diagnostic, with a terminal's colour codes if `colour` is set.
    pub fn render(&self, colour: bool) -> String {
        self.render_as("error", colour)
    }

    /// Under another heading. Only `error` and `alarm` have the colour of an error.
    pub(crate) fn render_as(&self, heading: &str, colour: bool) -> String {
        let level =
            if matches!(heading, "error" | "alarm") { Level::ERROR } else { Level::WARNING };
        let details = &self.0;
        let main = Group::with_title(level.with_name(heading).primary_title(&details.message))
            .elements(details.place.iter().map(Excerpt::snippet))
            .elements(details.notes.iter().map(|note| Level::NOTE.message(inert(note))))
            .elements(details.help.iter().map(|help| Level::HELP.message(inert(help))));
        let mut groups = vec![main];
        for (note, place) in &details.related {
            groups.push(Level::NOTE.secondary_title(inert(note)).element(place.snippet()));
        }
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&groups)
    }
}

/// The renderer passes notes on as they are, and a user's text in one must not steer the terminal.
fn inert(text: &str) -> String {
    text.replace(|character: char| character.is_control() && character != '\n', " ")
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

/// As `Display`, since this is what `unwrap` and a failing `main` show.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
