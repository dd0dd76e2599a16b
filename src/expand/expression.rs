//! Expressions: names, calls and the primitive forms.

use super::core::{Expr, ExprId, Item, Linkage, Operator};
use super::keyword::Keyword;
use super::scope::{Binding, ScopeId};
use super::{Expanded, Expander};
use crate::discover::{Dialect, Loaded, Openness};
use crate::intern::Symbol;
use crate::limits::with_stack;
use crate::primitives::{self, Primitive};
use crate::read::{Ident, Node, Syntax};
use crate::source::{Code, Place, Problem, Severity};

impl Expander<'_> {
    /// A form with an error in it is reported, and stands for an unknown value.
    pub(super) fn expression(&mut self, form: &Syntax, scope: ScopeId) -> ExprId {
        let outer = (self.depth, self.procedure_depth);
        self.definition_target = None;
        let expanded =
            with_stack(|| self.expand_head(form.clone(), scope).and_then(|form| self.core_expression(&form, scope)));
        (self.depth, self.procedure_depth) = outer;
        expanded.unwrap_or_else(|problem| self.recover(*problem, form, scope))
    }

    pub(super) fn expressions(&mut self, forms: &[Syntax], scope: ScopeId) -> Vec<ExprId> {
        forms.iter().map(|form| self.expression(form, scope)).collect()
    }

    /// Expressions in order. Most implementations let definitions stand among them, so this does too.
    pub(super) fn sequence(&mut self, forms: &[Syntax], scope: ScopeId, place: Place) -> Expanded<ExprId> {
        match forms {
            [] => Ok(self.program.add(Expr::Unspecified, place)),
            [only] => Ok(self.expression(only, scope)),
            _ => self.body(forms, scope, place),
        }
    }

    pub(super) fn call_standard(&mut self, name: &str, operands: Vec<ExprId>, place: Place) -> ExprId {
        let operator = self.program.add(Expr::Operator(Operator::Primitive(Primitive::standard(name))), place);
        self.program.add(Expr::Call(operator, operands), place)
    }

    pub(super) fn malformed(&self, keyword: Keyword, form: &Syntax) -> Box<Problem> {
        let name = keyword.name();
        if keyword.shape().is_empty() {
            return Problem::syntax(
                form.place,
                format!("`{name}` is only a part of other forms, and cannot stand here"),
            );
        }
        Problem::syntax(form.place, format!("this `{name}` is malformed"))
            .with_help(format!("its shape is `{}`", keyword.shape()))
    }

    fn core_expression(&mut self, form: &Syntax, scope: ScopeId) -> Expanded<ExprId> {
        let list = match &form.node {
            Node::Ident(ident) => {
                self.note_use_in(form, *ident, scope);
                return self.reference(*ident, form.place, scope);
            }
            Node::List(list) => list,
            _ => return Ok(self.program.add(Expr::Quote(form.clone()), form.place)),
        };
        if self.is_racket() && self.is_for_another_app(form, scope) {
            return Ok(self.opaque_use(form, scope));
        }
        let Some((operator, operands)) = list.items.split_first() else {
            // SCM, which is SLIB's home, takes it for the empty list.
            if self.built_ins == Some(Dialect::Slib) {
                return Ok(self.program.add(Expr::Quote(form.clone()), form.place));
            }
            return Err(
                Problem::syntax(form.place, "`()` is not an expression").with_help("the empty list is written `'()`")
            );
        };
        match (operator.ident(), self.head_binding(form, scope)) {
            (_, Some(Binding::Keyword(keyword))) if list.tail.is_none() => {
                return self.special_form(keyword, form, operands, scope);
            }
            (_, Some(Binding::OpaqueMacro)) => return Ok(self.opaque_use(form, scope)),
            // The evaluator finds procedures by name.
            (_, None | Some(Binding::Unknown)) if self.transformer_scope.is_some() => {}
            (_, None | Some(Binding::Operator(Operator::Primitive(_)) | Binding::UnknownValue))
                if self.is_load(form) =>
            {
                return Ok(self.load(form, scope));
            }
            (_, Some(Binding::Unknown)) if self.is_racket() => {
                return Ok(self.call_of_unknown(form, operator, operands, scope));
            }
            (_, Some(Binding::Unknown)) => return Ok(self.opaque_use(form, scope)),
            (Some(_), None) if self.openness(scope) == Openness::Anything => return Ok(self.opaque_use(form, scope)),
            (Some(_), None) if !self.is_open(scope) => {
                // It may have been meant as a macro, so its operands would only add noise.
                let parts = vec![self.expression(operator, scope)];
                return Ok(self.opaque(form, scope, parts));
            }
            (Some(_), None | Some(Binding::UnknownValue)) => {
                return Ok(self.call_of_unknown(form, operator, operands, scope));
            }
            _ => {}
        }
        if list.tail.is_some() {
            return Err(Problem::syntax(form.place, "a dotted list is not an expression"));
        }
        let (operator, operands) = (self.expression(operator, scope), self.operands(operator, operands, scope)?);
        Ok(self.program.add(Expr::Call(operator, operands), form.place))
    }

    /// The operator is taken for a procedure, unless the operands show that it cannot be one.
    fn call_of_unknown(&mut self, form: &Syntax, operator: &Syntax, operands: &[Syntax], mut scope: ScopeId) -> ExprId {
        if self.is_racket() {
            if super::racket::looks_like_macro(operator.name().unwrap_or_default(), operands) {
                return self.opaque_use(form, scope);
            }
            // If it is a macro after all, it may bind names.
            scope = self.new_scope(Some(scope));
            self.open(scope, Openness::Values);
        }
        let (problems, expressions) = (self.problems.len(), self.program.expressions.len());
        let (operator, operands) = (self.expression(operator, scope), self.expressions(operands, scope));
        if form.items().is_some() && self.problems[problems..].iter().all(|problem| problem.code != Code::Syntax) {
            // In Racket, or in a part of something else, it may still be a macro, whose operands are not what they seem.
            if self.is_racket() {
                // The place of the whole may be that of a macro use, which has other code in it.
                let has_parts_there = self.modules.approximations.covers(form.place);
                form.walk(|part| {
                    let is_operand = part.place != form.place || has_parts_there;
                    self.program.maybe_in_macro.extend(is_operand.then_some(part.place))
                });
            } else if self.unit.library.is_none() && self.unit.openness == Openness::Values {
                form.walk(|part| _ = self.program.expected_to_fail.insert(part.place));
            }
            return self.program.add(Expr::Call(operator, operands), form.place);
        }
        self.problems.truncate(problems);
        self.program.expressions.truncate(expressions);
        self.opaque_use(form, scope)
    }

    fn is_load(&self, form: &Syntax) -> bool {
        Loaded::by(form).is_some_and(|loaded| self.unit.loads.contains_key(&(form.place.file, loaded.key())))
    }

    /// A `load` or a `require` of files that are a part of this program.
    fn load(&mut self, form: &Syntax, scope: ScopeId) -> ExprId {
        let (Some(loaded), Some([.., name])) = (Loaded::by(form), form.items()) else {
            return self.opaque_use(form, scope);
        };
        let Some(Some(files)) = self.unit.loads.get(&(form.place.file, loaded.key())) else {
            let (message, help) = match loaded {
                Loaded::Feature(feature) => {
                    (format!("cannot find the SLIB feature `{feature}`"), "name SLIB's folder with `-I`")
                }
                Loaded::File(file) | Loaded::SlibFile(file) => (
                    format!("cannot find the file {file:?} to load"),
                    "it is looked for beside this file and in the folders above",
                ),
            };
            let problem = Problem::error(Code::MissingImport, name.place, message).about(loaded.key());
            self.problems.push(
                *problem
                    .with_help(format!("{help}; the names that it may define are not checked"))
                    .with_severity(Severity::Warning),
            );
            self.top_level_exposed |= !matches!(loaded, Loaded::Feature(_));
            return self.opaque(form, scope, Vec::new());
        };
        let mut loads: Vec<ExprId> = files.iter().map(|file| self.program.add(Expr::Load(*file), form.place)).collect();
        if loads.len() == 1 {
            loads.swap_remove(0)
        } else {
            self.program.add(Expr::Body(loads.into_iter().map(Item::Evaluate).collect()), form.place)
        }
    }

    fn reference(&mut self, ident: Ident, place: Place, scope: ScopeId) -> Expanded<ExprId> {
        let name = ident.name;
        let mut binding = self.resolve(ident, scope);
        if let Some(Binding::Variable(id)) = binding
            && self.transformer_scope.is_none()
            && self.not_yet_defined.get(&id) == Some(&self.procedure_depth)
        {
            match self.shadowed.get(&id) {
                Some(earlier @ (Binding::Variable(_) | Binding::Operator(_) | Binding::UnknownValue)) => {
                    binding = Some(*earlier)
                }
                _ if self.is_open(scope) => binding = Some(Binding::Unknown),
                _ => {
                    let help = Some(format!(
                        "its definition, on line {}, has not run yet",
                        self.program.variable(id).place.line
                    ));
                    return Ok(self.program.add(Expr::Unbound { name, help }, place));
                }
            }
        }
        let expr = match binding {
            Some(Binding::Variable(id)) => Expr::Reference(id),
            Some(Binding::Operator(Operator::Record(operator))) if super::record::needs_procedure(&operator) => {
                self.applicable_constructor(operator, place)
            }
            Some(Binding::Operator(operator)) => {
                self.top_level_exposed |= super::opaque::reaches_top_level(operator);
                Expr::Operator(operator)
            }
            Some(Binding::Pattern { .. }) => {
                return Err(Problem::syntax(
                    place,
                    format!("the pattern variable `{name}` can only stand in a template"),
                ));
            }
            Some(Binding::Keyword(_) | Binding::Auxiliary(_) | Binding::Macro(_) | Binding::TableMacro(_)) => {
                return Err(Problem::syntax(place, format!("`{name}` is syntax, and has no value")));
            }
            Some(Binding::OpaqueMacro | Binding::Unknown | Binding::UnknownValue) => Expr::Unknown(name),
            None if self.is_open(scope) || self.transformer_scope.is_some() => Expr::Unknown(name),
            None => match self.namesake(ident, place, scope) {
                Some(meant) => {
                    self.program.variable_mut(meant).exposed = true;
                    Expr::Unknown(name)
                }
                None => Expr::Unbound { name, help: self.help_for_unbound(name, scope) },
            },
        };
        Ok(self.program.add(expr, place))
    }

    pub(super) fn help_for_unbound(&mut self, name: Symbol, scope: ScopeId) -> Option<String> {
        let dialect = self.built_ins.unwrap_or(self.unit.dialect);
        let has_it = |library: &Symbol| {
            dialect.name_for(*library).is_some()
                && primitives::library(*library).is_some_and(|library| library.export(name).is_some())
        };
        // The language that has nearly everything is the last resort.
        let mut libraries: Vec<Symbol> = primitives::library_names().filter(has_it).collect();
        libraries.sort_by_key(|library| {
            self.is_racket() && !library.as_str().starts_with("(lib racket/") || library.as_str().contains("/gui")
        });
        if let Some(library) = libraries.first().copied().and_then(|library| dialect.name_for(library)) {
            let required = library
                .as_str()
                .strip_prefix("(lib ")
                .map(|path| format!("require it from `{}`", path.trim_end_matches(')')));
            return Some(required.unwrap_or_else(|| format!("import it from `{library}`")));
        }
        // Comparing each unbound name with every other would take quadratic time on code in another dialect.
        self.suggestions_left = self.suggestions_left.checked_sub(1)?;
        let scopes = std::iter::successors(Some(scope), |scope| self.scope(*scope).parent);
        let in_scope = scopes
            .flat_map(|scope| self.scope(scope).bindings.keys())
            .filter(|ident| ident.context == 0)
            .map(|ident| ident.name);
        let built_in = self
            .built_ins
            .map(Dialect::own_names)
            .or(self.unit.language.and_then(primitives::library))
            .into_iter()
            .flat_map(|library| library.exports())
            .map(|(name, _)| name);
        crate::spelling::nearest(name, in_scope.chain(built_in)).map(|other| format!("did you mean `{other}`?"))
    }

    fn special_form(&mut self, keyword: Keyword, form: &Syntax, parts: &[Syntax], scope: ScopeId) -> Expanded<ExprId> {
        use Keyword::*;
        let place = form.place;
        let scope = if matches!(keyword, If | When | Unless | And | Or | Cond) {
            self.allow_for_feature_test(parts, scope)
        } else {
            scope
        };
        match keyword {
            If => self.allow_for_list_test(&parts[..parts.len().min(2)]),
            And | When => self.allow_for_list_test(parts),
            Cond => parts.iter().filter_map(Syntax::items).for_each(|clause| self.allow_for_list_test(clause)),
            _ => {}
        }
        match keyword {
            If | And | When if self.is_racket() => self.allow_for_arity_test(&parts[..parts.len().min(1)], parts),
            Cond if self.is_racket() => {
                let tests: Vec<_> = parts.iter().filter_map(|clause| clause.items()?.first().cloned()).collect();
                self.allow_for_arity_test(&tests, parts);
            }
            _ => {}
        }
        let expr = match (keyword, parts) {
            (Quote, [datum]) => Expr::Quote(datum.clone()),
            (Quasiquote, [template]) => return self.quasiquote(template, scope),
            (If, [test, yes, no @ ..]) if no.len() < 2 => {
                Expr::If(self.expression(test, scope), self.expression(yes, scope), self.sequence(no, scope, place)?)
            }
            (Set, [name, value]) => return self.assignment(form, name, value, scope),
            (Lambda, [formals, body @ ..]) => Expr::Lambda(vec![self.clause(formals, body, scope, place)?]),
            (LambdaStar, [formals, body @ ..]) => {
                Expr::Lambda(vec![self.clause_with_options(formals, body, scope, place)?])
            }
            (SyntaxRules, [literals, ..])
                if literals.items().is_some()
                    && (self.transformer_scope.is_some()
                        || self.unit.dialect.is_r6rs()
                        || matches!(self.unit.dialect, Dialect::Guile | Dialect::Racket)) =>
            {
                let procedure = self.rewritten("rules-as-procedure", parts, place);
                return Ok(self.expression(&procedure, scope));
            }
            (SyntaxCase, _) => return self.syntax_case(form, parts, scope),
            (SyntaxTemplate, [template]) => return self.syntax_template(template, scope),
            (Quasisyntax, [template]) => return Ok(self.quasisyntax(template, scope)),
            (SyntaxParameterize, [bindings, body @ ..]) => {
                return self.syntax_parameterize(form, bindings, body, scope);
            }
            (
                Absent | IsAbsent | Adopt | Either | Escape | Initializes | IsInstance | LetPattern | Member | Members
                | Method | Never | Object | PatternValue,
                _,
            ) => return self.model(keyword, form, parts, scope),
            (Check, _) => return self.contract_check(form, parts, scope),
            (Builder, [name]) => self.builder(name, scope),
            (OwnRecord, [name, value]) => {
                let value = self.expression(value, scope);
                return Ok(self.own_record(name, value, scope));
            }
            (UseModules | Export | Import | LocalRequire, _) => {
                return self.body(std::slice::from_ref(form), scope, place);
            }
            (CaseLambda | CaseLambdaStar, _) => {
                let mut clauses = Vec::new();
                // Guile allows documentation here.
                for clause in parts.iter().skip_while(|part| part.string().is_some()) {
                    let Some([formals, body @ ..]) = clause.items() else { return Err(self.malformed(keyword, form)) };
                    let expand = if keyword == CaseLambda { Self::clause } else { Self::clause_with_options };
                    clauses.push(expand(self, formals, body, scope, clause.place)?);
                }
                Expr::Lambda(clauses)
            }
            (Begin, _) => return self.sequence(parts, scope, place),
            (CondExpand | Include | IncludeCi | IncludeFromPath | IncludeResolve, _) => {
                let forms = self.chosen_forms(keyword, form, parts)?;
                return self.sequence(&forms, scope, place);
            }
            (Delay | DelayForce, [value]) => {
                self.procedure_depth += 1;
                Expr::Delay { value: self.expression(value, scope), forces: keyword == DelayForce }
            }
            (Assert, [value, asserted]) => self.assertion(value, asserted, scope),
            (Polymorphic, [value]) => Expr::Polymorphic(self.expression(value, scope)),
            (Parameterize, [bindings, body @ ..]) => {
                let pairs = self.pairs(keyword, form, bindings)?;
                let bindings = pairs
                    .iter()
                    .map(|(name, value)| (self.expression(name, scope), self.expression(value, scope)))
                    .collect();
                Expr::Parameterize(bindings, self.body(body, scope, place)?)
            }
            (SyntaxError, [message, data @ ..]) => {
                let words = std::iter::once(message.string().unwrap_or("syntax error").to_owned())
                    .chain(data.iter().map(Syntax::to_string));
                return Err(Problem::syntax(place, words.collect::<Vec<_>>().join(" ")));
            }
            (And | Or | When | Unless | Cond | Case | Guard, _) => {
                return self.conditional(keyword, form, parts, scope);
            }
            (
                Let | LetStar | Letrec | LetrecStar | LetValues | LetStarValues | LetSyntax | LetrecSyntax | Do,
                [_, ..],
            ) => {
                return self.binding_form(keyword, form, parts, scope);
            }
            (Define | DefineValues | DefineSyntax | DefineRecordType | DefineUnlessBound, _) => {
                let problem =
                    Problem::syntax(place, format!("`{}` cannot stand where an expression is needed", keyword.name()));
                self.open(scope, Openness::Anything);
                return Err(problem
                    .with_help("move it to the top level or the start of a body, or check the brackets before it"));
            }
            _ => return Err(self.malformed(keyword, form)),
        };
        Ok(self.program.add(expr, place))
    }

    fn assignment(&mut self, form: &Syntax, name: &Syntax, value: &Syntax, scope: ScopeId) -> Expanded<ExprId> {
        let Some(ident) = name.ident() else { return self.assignment_to_place(form, name, value, scope) };
        self.note_use_in(name, ident, scope);
        let is_lenient =
            matches!(self.built_ins.unwrap_or(self.unit.dialect), Dialect::Guile | Dialect::Slib | Dialect::Chibi)
                || self.unit.is_module;
        let refusal = match self.resolve(ident, scope) {
            Some(Binding::Variable(id)) => {
                let variable = self.program.variable_mut(id);
                if !matches!(variable.linkage, Linkage::Imported(_))
                    || variable.assignable
                    || self.transformer_scope.is_some()
                {
                    variable.assigned |= self.transformer_scope.is_none();
                    let value = self.expression(value, scope);
                    return Ok(self.program.add(Expr::Assign(id, value), form.place));
                }
                if is_lenient {
                    return Ok(self.unseen_assignment(form, name, value, scope));
                }
                "is imported, and only its own library can assign it"
            }
            Some(Binding::Operator(_)) if is_lenient => return Ok(self.unseen_assignment(form, name, value, scope)),
            Some(Binding::Operator(_)) => match self.reassign_struct_procedure(form, ident, scope) {
                Some(assignment) => return Ok(assignment),
                None => "is not a variable of this module, and cannot be assigned",
            },
            Some(Binding::OpaqueMacro | Binding::Unknown | Binding::UnknownValue) | None => {
                return Ok(self.unseen_assignment(form, name, value, scope));
            }
            Some(_) => "is syntax, and cannot be assigned",
        };
        Err(Problem::syntax(name.place, format!("`{}` {refusal}", ident.name)))
    }

    /// The variable's owner, if it is in sight, allows for any value.
    fn unseen_assignment(&mut self, form: &Syntax, name: &Syntax, value: &Syntax, scope: ScopeId) -> ExprId {
        let parts = vec![self.expression(name, scope), self.expression(value, scope)];
        self.program.add(Expr::Opaque { form: form.clone(), parts }, form.place)
    }

    /// SRFI 17 and Guile assign to places such as `(car x)`.
    fn assignment_to_place(
        &mut self,
        form: &Syntax,
        target: &Syntax,
        value: &Syntax,
        scope: ScopeId,
    ) -> Expanded<ExprId> {
        let expanded = self.expand_head(target.clone(), scope)?;
        if expanded.ident().is_some() {
            return self.assignment(form, &expanded, value, scope);
        }
        let setter = Ident::plain(Symbol::new("setter"));
        let has_setter = self.resolve(setter, scope).is_some() || self.is_open(scope);
        let (Some([accessor, operands @ ..]), true) = (expanded.items(), has_setter) else {
            return Err(self.malformed(Keyword::Set, form));
        };
        let first = [Syntax { node: Node::Ident(setter), place: form.place }, accessor.clone(), value.clone()];
        let call = self.rewritten("set-with", &[&first, operands].concat(), form.place);
        Ok(self.expression(&call, scope))
    }
}
