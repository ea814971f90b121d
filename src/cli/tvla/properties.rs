//! The properties that choose TVLA's outputs. Those that steer the analysis are the loader's.

use std::path::Path;

use crate::api::Source;
use crate::source::{Error, Result, Sources};
use crate::syntax::{self, Property};

/// Ways of spreading the output over files that are not offered, with the value that is.
const IGNORED: [(&str, &str); 4] = [
    ("tvla.output.redirectToDirectory", "false"),
    ("tvla.output.multipleOutputFiles", "false"),
    ("tvla.dot.messagesFile", "null"),
    ("tvla.tvs.messagesFile", "null"),
];

pub struct Properties {
    sources: Sources,
    all: Vec<Property>,
}

impl Properties {
    /// Reads the program's own file, if it has one, and then the given ones.
    pub fn read(program: &Path, given: &[Source]) -> Result<Self> {
        let own = Some(program.with_extension("properties")).filter(|path| path.is_file());
        let (mut sources, mut all) = (Sources::default(), Vec::new());
        for source in own.map(Source::from).iter().chain(given) {
            let file = source.read(&mut sources)?;
            all.extend(syntax::properties(&sources, file));
        }
        let properties = Self { sources, all };
        match properties.other_than("tvla.xml.enabled", "false") {
            Some(Property { key, span, .. }) => {
                let message = format!("`{key}`, TVLA's XML output, is not supported");
                Err(properties.sources.error(*span, message))
            }
            None => Ok(properties),
        }
    }

    fn last(&self, key: &str) -> Option<&Property> {
        self.all.iter().rfind(|property| property.key == key)
    }

    fn other_than(&self, key: &str, usual: &str) -> Option<&Property> {
        self.last(key).filter(|property| !property.value.eq_ignore_ascii_case(usual))
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.other_than(key, "null").map(|it| it.value.as_str()).filter(|it| !it.is_empty())
    }

    pub fn switch(&self, key: &str, default: bool) -> Result<bool> {
        self.last(key).map_or(Ok(default), |Property { value, span, .. }| {
            let refusal = format!("expected `true` or `false`, found `{value}`");
            value.to_lowercase().parse().map_err(|_| self.sources.error(*span, refusal))
        })
    }

    pub fn warnings(&self) -> impl Iterator<Item = Error> {
        let ignored = IGNORED.iter().filter_map(|(key, usual)| self.other_than(key, usual));
        ignored.map(|it| self.sources.error(it.span, format!("`{}` is ignored", it.key)))
    }
}
