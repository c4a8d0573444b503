//! Remarks for the user that do not stop the work.

use std::fmt::Display;
use std::sync::{Arc, Mutex, PoisonError};

type Listener = dyn Fn(&str) + Send + Sync;

/// Collects notes and warnings, and hands each new one to a listener at once. Clones share one
/// list.
#[derive(Clone, Default)]
pub(crate) struct Notes {
    said: Arc<Mutex<Vec<String>>>,
    listener: Option<Arc<Listener>>,
}

impl Notes {
    pub(crate) fn heard_by(listener: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self {
            said: Arc::default(),
            listener: Some(Arc::new(listener)),
        }
    }

    /// Reports a choice that was made for the user.
    pub(crate) fn note(&self, text: impl Display) {
        self.say(format!("note: {text}"));
    }

    /// Reports something that may make the result other than the user expects.
    pub(crate) fn warn(&self, text: impl Display) {
        self.say(format!("warning: {text}"));
    }

    /// Everything said so far, each line once.
    pub(crate) fn said(&self) -> Vec<String> {
        self.said
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }

    fn say(&self, line: String) {
        let mut said = self.said.lock().unwrap_or_else(PoisonError::into_inner);
        if !said.contains(&line) {
            if let Some(listener) = &self.listener {
                listener(&line);
            }
            said.push(line);
        }
    }
}
