//! What spidey says about itself: `explain`, `completions` and `man`.

use std::io;
use std::path::Path;

use clap::CommandFactory;

use super::arguments::Arguments;
use super::configuration::choices;
use super::{Failure, Passed, print, write};
use crate::adopt;
use crate::source::Code;

pub fn explain(name: Option<&str>) -> Passed {
    let text = match name {
        None => Code::ALL.map(|code| format!("{:20}{}\n", code.name(), adopt::summary(code))).concat(),
        Some(name) => {
            let code = Code::named(name).ok_or_else(|| Failure(choices("code", name, &Code::ALL.map(Code::name))))?;
            format!("## {name}\n\n{}\n", adopt::explanation(code))
        }
    };
    print(&text).map(|()| true)
}

pub fn completions(shell: clap_complete::Shell) -> Passed {
    let codes = clap::builder::PossibleValuesParser::new(Code::ALL.map(Code::name));
    let mut command = Arguments::command()
        .mut_subcommand("explain", |explain| explain.mut_arg("code", |code| code.value_parser(codes)));
    // The generator would panic on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "spidey", &mut script);
    write(io::stdout().lock(), &String::from_utf8_lossy(&script)).map(|()| true)
}

pub fn man(folder: Option<&Path>) -> Passed {
    let mut command = Arguments::command().disable_help_subcommand(true);
    command.build();
    let page = |command: &clap::Command| {
        let (page, mut roff) =
            (clap_mangen::Man::new(command.clone()).source(concat!("spidey ", env!("CARGO_PKG_VERSION"))), Vec::new());
        page.render(&mut roff).map_err(|error| Failure(format!("cannot write the manual: {error}")))?;
        Ok::<_, Failure>((page.get_filename(), roff))
    };
    let Some(folder) = folder else {
        return write(io::stdout().lock(), &String::from_utf8_lossy(&page(&command)?.1)).map(|()| true);
    };
    for each in std::iter::once(&command).chain(command.get_subcommands()) {
        let (name, roff) = page(each)?;
        super::steps::save(&folder.join(name), &roff, false)?;
    }
    Ok(true)
}
