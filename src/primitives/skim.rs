//! Finds the items of a table's list without reading them, since a build needs few of the types and macros there.

/// The text of each item. The tables have no block or datum comments.
pub fn items(list: &str) -> impl Iterator<Item = &str> {
    let mut rest = list.strip_prefix('(').unwrap_or_default();
    std::iter::from_fn(move || {
        rest = rest.trim_ascii_start();
        while rest.starts_with(';') {
            rest = rest.split_once('\n')?.1.trim_ascii_start();
        }
        let item;
        (item, rest) = rest.split_at(length_of_datum(rest.as_bytes()));
        (!item.is_empty()).then_some(item)
    })
}

fn length_of_datum(text: &[u8]) -> usize {
    let (mut depth, mut at) = (0, 0);
    while let Some(byte) = text.get(at) {
        match byte {
            b' ' | b'\n' | b';' | b')' | b']' if depth == 0 => return at,
            b')' | b']' if depth == 1 => return at + 1,
            b')' | b']' => depth -= 1,
            b'(' | b'[' => depth += 1,
            b'\\' => at += 1,
            b';' => at += memchr::memchr(b'\n', &text[at..]).unwrap_or(0),
            b'"' | b'|' => {
                at += 1;
                while text.get(at).is_some_and(|next| next != byte) {
                    at += if text[at] == b'\\' { 2 } else { 1 };
                }
            }
            _ => {}
        }
        at += 1;
    }
    text.len()
}

#[cfg(test)]
mod tests {
    #[test]
    fn brackets_in_strings_characters_and_comments_do_not_count() {
        let found: Vec<&str> = super::items("(a ; (\n '(b \")\\\"\" #\\) ; )\n [c]) |d )| λ)\n(next)").collect();
        assert_eq!(found, ["a", "'(b \")\\\"\" #\\) ; )\n [c])", "|d )|", "λ"]);
    }
}
