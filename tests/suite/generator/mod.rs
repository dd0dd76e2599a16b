//! Seeded random projects. Each expression is made for the sort of value that its place needs, with a few slips, so
//! that a program runs a good way and still has faults.

mod forms;
mod text;

use fastrand::Rng;

pub use forms::DECLARATIONS;
use forms::{CONTROL, DECLARED, DEFINITIONS, HELPERS, NARROWING, PATHS};
pub use text::{Line, Rendered};

const IMPORTS: &str = "(scheme base) (scheme case-lambda) (scheme lazy) (scheme eval) (spidey annotations)";
/// A program ends with these. After a crash it goes on with the next one.
const STATEMENTS: [&[&str]; 4] = [
    &["(guard ($y (#t 0)) (let (($x <e>)) <d x> {<e x>}))", "(guard ($y (#t 0)) {[$2 <p> <n>]} {[$2 <p> <e>]})"],
    &["[try-all (lambda ($x) {<e x>})]", "(guard ($y (#t 0)) [for-each (lambda ($x) {<e x>}) (list <e> <p> <e>)])"],
    &["[try-all (lambda ($x) {[$1 $x]})]", "(guard ($y (#t 0)) {[$1 <p>]} {[$1 <e>]})"],
    &["[try-all (lambda ($x) (if [$0 $x] {$x} {$x}) {[$3 $x]})]", "(guard ($y (#t 0)) {[$3 'a]} {[$3 <e> <p>]})"],
];

/// A variable, or a path from one.
#[derive(Clone)]
struct Usable {
    text: String,
    sort: char,
    is_assignable: bool,
}

#[derive(Clone)]
struct Context {
    module: usize,
    /// How many of the project's procedures come before this code.
    earlier: usize,
    scope: Vec<Usable>,
    depth: u32,
}

pub struct Generator {
    seed: u64,
    random: Rng,
    /// For each module, its top-level forms; the last module is the program.
    modules: Vec<Vec<String>>,
    joined_by_load: bool,
    /// One hole in so many gets a value of any sort.
    slip: u32,
    names: u32,
}

impl Generator {
    /// Several modules, with many faults.
    pub fn new(seed: u64) -> Self {
        Self::with(seed, &[2, 3, 4], 4)
    }

    /// Small, and with few faults.
    pub fn runnable(seed: u64) -> Self {
        Self::with(seed, &[1, 1, 1, 2, 2, 3], 30)
    }

    fn with(seed: u64, module_counts: &[usize], slip: u32) -> Self {
        let mut random = Rng::with_seed(seed);
        let (count, joined_by_load) = (module_counts[random.usize(..module_counts.len())], random.u8(..4) == 0);
        let mut generator = Self { seed, random, modules: vec![Vec::new(); count], joined_by_load, slip, names: 0 };
        for module in 0..count {
            let forms = DEFINITIONS.len() + if module == count - 1 { STATEMENTS.len() } else { 0 };
            generator.modules[module] = (0..forms).map(|index| generator.top_level(module, index)).collect();
        }
        generator
    }

    /// Replaces one top-level form.
    pub fn edit(&mut self) {
        let module = self.random.usize(..self.modules.len());
        let index = self.random.usize(..self.modules[module].len());
        self.modules[module][index] = self.top_level(module, index);
    }

    pub fn files(&self) -> Vec<(String, String)> {
        self.files_asserting(&|_| Vec::new()).files
    }

    /// `types` gives what to assert of each observed value.
    pub fn files_asserting(&self, types: &dyn Fn(usize) -> Vec<String>) -> Rendered {
        let (seed, last) = (self.seed, self.modules.len() - 1);
        let imports = |module| (0..module).map(|each| format!(" (p{seed} m{each})")).collect::<String>();
        let file = |(module, body): (usize, String)| {
            let body = if module == 0 { format!("{DECLARATIONS}\n{body}") } else { body };
            match (module == last, self.joined_by_load) {
                (false, false) => {
                    let mut exports: Vec<_> =
                        (0..=DEFINITIONS.len()).map(|index| format!("f{module}-{index}")).collect();
                    if module == 0 {
                        exports.extend(self.helpers().map(|(name, _)| *name).chain([DECLARED]).map(str::to_owned));
                    }
                    let head =
                        format!("(export g{module} {}) (import {IMPORTS}{})", exports.join(" "), imports(module));
                    (format!("m{module}.sld"), format!("(define-library (p{seed} m{module}) {head}\n(begin\n{body}))"))
                }
                (false, true) => (format!("m{module}.scm"), body),
                (true, false) => ("main.scm".to_owned(), format!("(import {IMPORTS}{})\n{body}", imports(module))),
                (true, true) => {
                    let loads: String = (0..module).map(|each| format!("(load \"m{each}.scm\")")).collect();
                    ("main.scm".to_owned(), format!("(import {IMPORTS} (scheme load)) {loads}\n{body}"))
                }
            }
        };
        text::plain(self.bodies().enumerate().map(file), types)
    }

    /// All modules as one expression that reports what it does, less the `DECLARATIONS`. No two share a name.
    pub fn instrumented(&self) -> String {
        text::instrumented(&format!("(let () {})", self.bodies().collect::<String>()))
    }

    fn helpers(&self) -> impl Iterator<Item = &(&str, &str)> {
        HELPERS.iter().filter(|(name, _)| self.modules.iter().flatten().any(|form| form.contains(name)))
    }

    fn bodies(&self) -> impl Iterator<Item = String> {
        self.modules.iter().enumerate().map(|(module, forms)| {
            let state = format!("(define g{module} (list 1 2)) (define (f{module}-4 x) (set! g{module} x) 0)");
            let helpers = self.helpers().filter(|_| module == 0).map(|(_, text)| *text);
            helpers.chain([&*state]).chain(forms.iter().map(String::as_str)).collect::<Vec<_>>().join("\n")
        })
    }

    fn top_level(&mut self, module: usize, index: usize) -> String {
        let global =
            |each| Usable { text: format!("g{each}"), sort: 'e', is_assignable: each == module || self.joined_by_load };
        let earlier = module * DEFINITIONS.len() + index.min(DEFINITIONS.len());
        let context = Context { module, earlier, scope: (0..=module).map(global).collect(), depth: 2 };
        match DEFINITIONS.get(index) {
            Some(shapes) => {
                let shape = self.pick(shapes);
                format!("(define f{module}-{index} {})", self.fill(shape, 'e', &context))
            }
            None => {
                let shape = self.pick(STATEMENTS[index - DEFINITIONS.len()]);
                self.fill(shape, 'e', &context)
            }
        }
    }

    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.random.usize(..choices.len())]
    }

    /// The latest are the likeliest.
    fn recent(&mut self, context: &Context, fits: impl Fn(&Usable) -> bool) -> Option<Usable> {
        let fitting = || context.scope.iter().rev().filter(|usable| fits(usable));
        fitting().find(|_| self.random.u8(..5) < 3).or_else(|| fitting().next()).cloned()
    }

    fn expression(&mut self, wanted: char, context: &Context) -> String {
        let is_value = |sort| !"dtm".contains(sort);
        let sort = if is_value(wanted) && self.random.u32(..self.slip) == 0 { 'e' } else { wanted };
        let is_leaf = context.depth == 0 || self.random.u8(..4) == 0;
        if is_value(sort)
            && self.random.u8(..8) < if is_leaf { 5 } else { 1 }
            && let Some(usable) = self.recent(context, |usable| sort == 'e' || usable.sort == sort)
        {
            return if self.random.u8(..if sort == 'e' { 2 } else { 5 }) == 0 {
                format!("{{{}}}", usable.text)
            } else {
                usable.text
            };
        }
        let choices = match self.random.u8(..8) {
            _ if is_leaf => forms::leaves(sort),
            0 | 1 if sort == 'e' => NARROWING,
            2 | 3 if sort == 'e' => CONTROL,
            0 if sort != 'm' => NARROWING,
            1 if sort != 'm' => CONTROL,
            _ => forms::forms(sort),
        };
        let shape = self.pick(choices);
        // The value of a statement is unspecified, so nothing may pass it on.
        let whole = if sort == 'd' { 'e' } else { sort };
        self.fill(shape, whole, &Context { depth: if is_leaf { 0 } else { context.depth - 1 }, ..context.clone() })
    }

    /// Mostly an earlier one, since recursion seldom ends.
    fn procedure(&mut self, index: usize, context: &Context) -> String {
        let defined = (context.earlier + DEFINITIONS.len() - 1).saturating_sub(index) / DEFINITIONS.len();
        match index {
            4 => format!("f{}-4", self.random.usize(..=context.module)),
            _ if defined > 0 => format!("f{}-{index}", self.random.usize(..defined)),
            _ if self.random.u8(..20) == 0 && context.scope.len() > context.module + 1 => format!("f0-{index}"),
            _ => ["pair?", "same", "cons", "list"][index].to_owned(),
        }
    }

    fn fill(&mut self, shape: &str, whole: char, context: &Context) -> String {
        self.names += 1;
        let suffix = self.names;
        let subject = self.recent(context, |usable| !usable.text.starts_with('[')).unwrap();
        let assigned = self.recent(context, |usable| usable.is_assignable).unwrap();
        let named = |name: &str| match (name, PATHS.iter().find(|(path, _)| *path == name)) {
            (_, Some((_, path))) => Usable { text: path.replace("$z", &subject.text), sort: 'e', is_assignable: false },
            ("z", _) => subject.clone(),
            ("a", _) => assigned.clone(),
            _ => Usable { text: format!("{name}{suffix}"), sort: 'e', is_assignable: true },
        };
        let (mut text, mut rest) = (String::new(), shape);
        while let Some(start) = rest.find(['<', '$']) {
            text += &rest[..start];
            let (letter, after) = rest[start + 1..].split_at(1);
            if rest[start..].starts_with('$') {
                text += &letter.parse().map_or_else(|_| named(letter).text, |index| self.procedure(index, context));
                rest = after;
                continue;
            }
            let (bindings, after) = after.split_once('>').unwrap();
            let mut inner = context.clone();
            inner.scope.extend(bindings.split_whitespace().map(|binding| {
                let (name, sort) = binding.split_once('=').unwrap_or((binding, "e"));
                Usable { sort: sort.parse().unwrap(), ..named(name) }
            }));
            let filling = self.expression(if letter == "*" { whole } else { letter.parse().unwrap() }, &inner);
            text += &match inner.scope[context.scope.len()..].last().filter(|_| letter == "*") {
                Some(latest) => format!("(begin {{{}}} {filling})", latest.text),
                None => filling,
            };
            rest = after;
        }
        text + rest
    }
}
