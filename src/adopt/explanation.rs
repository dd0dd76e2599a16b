//! What each code means. The text is `docs/codes.md`, whose examples the tests analyse.

use crate::source::Code;

const PAGE: &str = include_str!("../../docs/codes.md");

/// In Markdown: a summary, the details, an example and its fix.
pub fn explanation(code: Code) -> String {
    let page = PAGE.replace('\r', "");
    let section = page.split("\n## ").find_map(|section| section.strip_prefix(code.name())?.strip_prefix('\n'));
    section.unwrap_or_default().trim().to_owned()
}

/// One sentence.
pub fn summary(code: Code) -> String {
    explanation(code).lines().next().unwrap_or_default().to_owned()
}
