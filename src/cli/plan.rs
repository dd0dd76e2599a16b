//! `spidey plan`: the build as commands with declared inputs and outputs, for Ninja or as JSON.

use serde::Serialize;

use super::Failure;
use crate::driver::PlannedModule;
use crate::intern::Symbol;

#[derive(Serialize)]
pub struct Step {
    description: String,
    command: Vec<String>,
    inputs: Vec<String>,
    outputs: Vec<String>,
    depfile: Option<String>,
}

pub struct Planner<'a> {
    pub program: String,
    /// Like all paths in a plan, as seen from the folder in which it runs.
    pub root: String,
    pub out_dir: String,
    pub configuration: Option<Symbol>,
    pub path_of: &'a dyn Fn(Symbol) -> String,
    pub analysis_flags: Vec<String>,
    pub report_flags: Vec<String>,
}

impl Planner<'_> {
    fn output(&self, module: &PlannedModule, extension: &str) -> String {
        if let Some(shipped) = module.shipped {
            return (self.path_of)(shipped);
        }
        let task = &module.task;
        let identity = blake3::hash(format!("{:?}", (task.source, task.library, task.entry)).as_bytes()).to_hex();
        let name: String = task
            .source
            .as_str()
            .rsplit('/')
            .next()
            .unwrap_or_default()
            .chars()
            .filter(char::is_ascii_alphanumeric)
            .take(40)
            .collect();
        format!("{}/{name}-{}.{extension}", self.out_dir, &identity[..12])
    }

    fn command(&self, name: &str, flags: &[String]) -> Vec<String> {
        [self.program.clone(), name.to_owned(), format!("--root={}", self.root)]
            .into_iter()
            .chain(flags.iter().cloned())
            .collect()
    }

    pub fn steps(&self, modules: &[PlannedModule]) -> Vec<Step> {
        let mut steps = Vec::new();
        for module in modules.iter().filter(|module| module.shipped.is_none()) {
            let (task, path) = (&module.task, self.path_of);
            let [summary, interface, depfile] = ["za", "zi", "d"].map(|extension| self.output(module, extension));
            let imports: Vec<String> = module
                .imports
                .iter()
                .map(|index| self.output(&modules[*index], "zi"))
                .chain(module.sources.iter().map(|source| path(*source)))
                .collect();
            let mut command = self.command("summarize", &self.analysis_flags);
            command.extend(task.library.map(|name| format!("--library={name}")));
            command.extend(task.entry.map(|entry| format!("--entry={}", path(entry))));
            command.extend(task.signature.map(|signature| format!("--signature={}", path(signature))));
            command.extend(task.known_libraries.iter().map(|name| format!("--has-library={name}")));
            command.extend(
                task.reached
                    .iter()
                    .map(|reach| format!("--{}={}", if reach.assigns { "assigned" } else { "reached" }, reach.name)),
            );
            command.extend(task.lies_among_parts.then(|| "--among-parts".to_owned()));
            command.extend(imports.iter().map(|import| format!("--import={import}")));
            command.extend([
                format!("--output={summary}"),
                format!("--interface={interface}"),
                format!("--depfile={depfile}"),
                "--".to_owned(),
                path(task.source),
            ]);
            let inputs =
                module.inputs.iter().chain(&self.configuration).map(|input| path(*input)).chain(imports).collect();
            steps.push(Step {
                description: format!("summarize {}", task.source),
                command,
                inputs,
                outputs: vec![summary, interface],
                depfile: Some(depfile),
            });
        }
        let report = format!("{}/report.json", self.out_dir);
        let mut command = self.command("link", &self.report_flags);
        command.push(format!("--json={report}"));
        let summaries = |of_dependencies| {
            modules
                .iter()
                .filter(move |module| module.is_dependency == of_dependencies)
                .map(|module| self.output(module, "za"))
        };
        command.extend(
            summaries(true)
                .map(|summary| format!("--dependency={summary}"))
                .chain(["--".to_owned()])
                .chain(summaries(false)),
        );
        let inputs = summaries(true).chain(summaries(false)).collect();
        steps.push(Step { description: "link".to_owned(), command, inputs, outputs: vec![report], depfile: None });
        steps
    }
}

pub fn ninja(steps: &[Step]) -> Result<String, Failure> {
    let value = |text: &str| text.replace('$', "$$");
    let paths = |paths: &[String]| {
        paths.iter().map(|path| value(path).replace(' ', "$ ").replace(':', "$:")).collect::<Vec<_>>().join(" ")
    };
    // `restat` stops the rebuild where an interface comes out the same.
    let mut text =
        "# Written by `spidey plan`.\nrule spidey\n  command = $run\n  description = $what\n  restat = 1\n".to_owned();
    for step in steps {
        let is_inexpressible =
            |word: &&String| word.contains(['\n', '\r', '\0']) || (word.contains('|') && step.inputs.contains(word));
        if let Some(word) = step.command.iter().chain(&step.inputs).find(is_inexpressible) {
            return Err(Failure(format!("Ninja has no way to write {word:?}; rename it, or use `--format json`")));
        }
        let command =
            shlex::try_join(step.command.iter().map(String::as_str)).map_err(|error| Failure(error.to_string()))?;
        // The inputs are all listed, so Ninja has no need of the depfile.
        text += &format!(
            "\nbuild {}: spidey {}\n  run = {}\n  what = {}\n",
            paths(&step.outputs),
            paths(&step.inputs),
            value(&command),
            value(&step.description)
        );
    }
    Ok(text)
}

/// A rule in make's syntax, as compilers write them.
pub fn depfile(output: &str, inputs: impl Iterator<Item = String>) -> String {
    let escaped = |path: &str| path.replace('$', "$$").replace(' ', "\\ ").replace('#', "\\#");
    format!("{}:{}\n", escaped(output), inputs.map(|input| format!(" {}", escaped(&input))).collect::<String>())
}
