//! Findings as text, JSON, CSV and HTML.
