//! The names of labels: scopes, definitions and uses.

use ahash::AHashMap;

use crate::module::{Label, LabelId, Parts};
use crate::text::{abbreviate, closest};
use crate::{Code, Diagnostic, Diagnostics, Position};

/// Looking for a similar name is linear in the labels, so only the first few errors get a suggestion.
const MAX_SUGGESTIONS: usize = 20;

#[derive(Default)]
pub(super) struct Labels {
    ids: AHashMap<String, LabelId>,
    /// Indexed by label.
    facts: Vec<Facts>,
}

struct Facts {
    first_mention: Position,
    definition: Option<Position>,
    may_be_undefined: bool,
}

impl Labels {
    /// The label with the full name `name`.
    pub(super) fn mention(&mut self, parts: &mut Parts, name: String, position: Position) -> LabelId {
        *self.ids.entry(name).or_insert_with_key(|name| {
            self.facts.push(Facts { first_mention: position, definition: None, may_be_undefined: false });
            parts.label(Label::Name(name.as_str().into()))
        })
    }

    pub(super) fn define(&mut self, parts: &Parts, label: LabelId, position: Position) -> Result<(), Diagnostic> {
        let first = *self.facts[label.index()].definition.get_or_insert(position);
        if first == position {
            return Ok(());
        }
        let message = format!("label `{}` is defined twice", abbreviate(&parts.labels[label.index()].name()));
        Err(Diagnostic::error(Code::DuplicateLabel, message)
            .at(position, "defined again here")
            .at(first, "first defined here"))
    }

    pub(super) fn allow_undefined(&mut self, label: LabelId) {
        self.facts[label.index()].may_be_undefined = true;
    }

    pub(super) fn report_undefined(&self, parts: &Parts, problems: &mut Diagnostics) {
        let labels = self.facts.iter().zip(&parts.labels);
        let undefined = labels.filter(|(facts, _)| facts.definition.is_none() && !facts.may_be_undefined);
        for (index, (facts, label)) in undefined.enumerate() {
            problems.push_with(|| {
                let name = label.name();
                let message = format!("label `{}` is never defined", abbreviate(&name));
                let error = Diagnostic::error(Code::UndefinedLabel, message).at(facts.first_mention, "used here");
                let defined = self.ids.iter().filter(|(_, id)| self.facts[id.index()].definition.is_some());
                let similar = (index < MAX_SUGGESTIONS).then(|| closest(&name, defined.map(|(name, _)| name.as_str())));
                suggest(error, similar.flatten())
            });
        }
    }
}

pub(super) fn suggest(error: Diagnostic, similar: Option<&str>) -> Diagnostic {
    match similar {
        Some(name) => error.with_help(format!("did you mean `{}`?", abbreviate(name))),
        None => error,
    }
}
