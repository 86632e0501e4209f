//! Findings as text, JSON, CSV and HTML.

mod answers;
mod csv;
mod html;
pub mod json;
mod plant_tables;
pub mod summary;
mod table;
pub mod tables;
mod text;
pub mod timeline;
pub mod words;

pub use answers::{Answer, Report};
pub use csv::csv;
pub use html::{Provenance, html};
pub use text::text;
