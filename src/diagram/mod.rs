//! Decision diagrams. They know nothing of reliability.
