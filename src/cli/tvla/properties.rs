//! The properties that choose TVLA's outputs. Those that steer the analysis are the loader's.

use crate::api::Source;
use crate::source::{Result, Sources};
use crate::syntax::{self, Property};

pub struct Properties {
    sources: Sources,
    all: Vec<Property>,
}

impl Properties {
    pub fn read(files: &[Source]) -> Result<Self> {
        let (mut sources, mut all) = (Sources::default(), Vec::new());
        for source in files {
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
}
