//! The files that are the same in every report.

use super::{DATA_FOLDER, PAGE};

macro_rules! beside_the_data {
    ($($name:literal),* $(,)?) => { [$(($name, include_str!(concat!("assets/", $name)))),*] };
}

pub fn all() -> impl Iterator<Item = (String, String)> {
    let files = beside_the_data![
        "arrows.js",
        "browser.js",
        "controls.js",
        "data.js",
        "dom.js",
        "findings.js",
        "inspector.js",
        "listing.js",
        "modules.js",
        "overview.js",
        "route.js",
        "source.js",
        "style.css",
        "syntax.js",
        "theme.js",
        "traversal.js",
    ];
    let others = files.into_iter().map(|(name, text)| (format!("{DATA_FOLDER}/{name}"), text.to_owned()));
    others.chain([(PAGE.to_owned(), include_str!("assets/index.html").to_owned())])
}
