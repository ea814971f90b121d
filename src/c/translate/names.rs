//! Names for generated predicates.

use rustc_hash::FxHashSet;

#[derive(Clone, Default)]
pub struct Names {
    taken: FxHashSet<String>,
}

impl Names {
    /// The wanted name in the characters that TVP allows, numbered if it is taken.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let base: String = wanted
            .chars()
            .filter(|c| c.is_ascii_alphanumeric() || matches!(c, '_' | '$' | '.'))
            .collect();
        let mut name = base.clone();
        for number in 2.. {
            if self.taken.insert(name.clone()) {
                break;
            }
            name = format!("{base}.{number}");
        }
        name
    }
}
