//! Reads and settings in the forms in which they really arrive.

mod checks;
mod made_up;
mod mates;
mod settings;
mod streams;
