//! Expressions: names, calls and the primitive forms.

use super::core::{Expr, ExprId, Linkage, Operator};
use super::keyword::Keyword;
use super::scope::{Binding, ScopeId};
use super::{Expanded, Expander};
use crate::intern::Symbol;
use crate::limits::with_stack;
use crate::primitives::{self, Primitive};
use crate::read::{Ident, Node, Syntax};
use crate::source::{Code, Place, Problem, Severity};

impl Expander<'_> {
    /// A form with an error in it is reported, and stands for an unknown value.
    pub(super) fn expression(&mut self, form: &Syntax, scope: ScopeId) -> ExprId {
        let outer = (self.depth, self.procedure_depth);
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
            Node::Ident(ident) => return self.reference(*ident, form.place, scope),
            Node::List(list) => list,
            _ => return Ok(self.program.add(Expr::Quote(form.clone()), form.place)),
        };
        let Some((operator, operands)) = list.items.split_first() else {
            return Err(
                Problem::syntax(form.place, "`()` is not an expression").with_help("the empty list is written `'()`")
            );
        };
        match (operator.ident(), self.head_binding(form, scope)) {
            (_, Some(Binding::Keyword(keyword))) if list.tail.is_none() => {
                return self.special_form(keyword, form, operands, scope);
            }
            (_, Some(Binding::OpaqueMacro | Binding::Unknown)) => return Ok(self.opaque_use(form, scope)),
            (Some(_), None) if self.is_open(scope) => return Ok(self.opaque_use(form, scope)),
            (Some(_), None) => {
                // It may have been meant as a macro, so its operands would only add noise.
                let parts = vec![self.expression(operator, scope)];
                return Ok(self.opaque(form, scope, parts));
            }
            _ if list.tail.is_some() => return Err(Problem::syntax(form.place, "a dotted list is not an expression")),
            (_, Some(Binding::Operator(Operator::Primitive(primitive)))) if primitive.standard_name() == "load" => {
                if let Some(load) = self.load(form, operands) {
                    return Ok(load);
                }
            }
            _ => {}
        }
        let (operator, operands) = (self.expression(operator, scope), self.expressions(operands, scope));
        Ok(self.program.add(Expr::Call(operator, operands), form.place))
    }

    /// A `load` of a file that is a part of this program.
    fn load(&mut self, form: &Syntax, operands: &[Syntax]) -> Option<ExprId> {
        let [name] = operands else { return None };
        let found = *self.unit.loads.get(&(name.place.file, Symbol::new(name.string()?)))?;
        if found.is_none() {
            let problem = Problem::error(Code::MissingImport, name.place, format!("cannot find the file {name} to load"))
                .with_help("it is looked for beside this file and in the folders above; the names that it may define are not checked");
            self.problems.push(*problem.with_severity(Severity::Warning));
        }
        Some(self.program.add(Expr::Load(found?), form.place))
    }

    fn reference(&mut self, ident: Ident, place: Place, scope: ScopeId) -> Expanded<ExprId> {
        let name = ident.name;
        let mut binding = self.resolve(ident, scope);
        if let Some(Binding::Variable(id)) = binding
            && self.not_yet_defined.get(&id) == Some(&self.procedure_depth)
        {
            match self.shadowed.get(&id) {
                Some(earlier @ (Binding::Variable(_) | Binding::Operator(_))) => binding = Some(*earlier),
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
            Some(Binding::Operator(operator)) => {
                self.top_level_exposed |= matches!(operator.standard_name(), "load" | "interaction-environment");
                Expr::Operator(operator)
            }
            Some(Binding::Keyword(_) | Binding::Macro(_)) => {
                return Err(Problem::syntax(place, format!("`{name}` is syntax, and has no value")));
            }
            Some(Binding::OpaqueMacro | Binding::Unknown) => Expr::Unknown(name),
            None if self.is_open(scope) => Expr::Unknown(name),
            None => Expr::Unbound { name, help: self.help_for_unbound(name, scope) },
        };
        Ok(self.program.add(expr, place))
    }

    pub(super) fn help_for_unbound(&mut self, name: Symbol, scope: ScopeId) -> Option<String> {
        if let Some((library, _)) = primitives::libraries().find(|(_, exports)| exports.contains(&name)) {
            return Some(format!("import it from `{library}`"));
        }
        // Comparing each unbound name with every other would take quadratic time on code in another dialect.
        self.suggestions_left = self.suggestions_left.checked_sub(1)?;
        let scopes = std::iter::successors(Some(scope), |scope| self.scope(*scope).parent);
        let in_scope = scopes
            .flat_map(|scope| self.scope(scope).bindings.keys())
            .filter(|ident| ident.context == 0)
            .map(|ident| ident.name);
        let built_in = primitives::libraries()
            .filter(|_| self.sees_all_built_ins)
            .flat_map(|(_, exports)| exports.iter().copied());
        crate::spelling::nearest(name, in_scope.chain(built_in)).map(|other| format!("did you mean `{other}`?"))
    }

    fn special_form(&mut self, keyword: Keyword, form: &Syntax, parts: &[Syntax], scope: ScopeId) -> Expanded<ExprId> {
        use Keyword::*;
        let place = form.place;
        let expr = match (keyword, parts) {
            (Quote, [datum]) => Expr::Quote(datum.clone()),
            (Quasiquote, [template]) => return self.quasiquote(template, scope),
            (If, [test, yes, no @ ..]) if no.len() < 2 => {
                Expr::If(self.expression(test, scope), self.expression(yes, scope), self.sequence(no, scope, place)?)
            }
            (Set, [name, value]) => return self.assignment(form, name, value, scope),
            (Lambda, [formals, body @ ..]) => Expr::Lambda(vec![self.clause(formals, body, scope, place)?]),
            (CaseLambda, _) => {
                let mut clauses = Vec::new();
                for clause in parts {
                    let Some([formals, body @ ..]) = clause.items() else { return Err(self.malformed(keyword, form)) };
                    clauses.push(self.clause(formals, body, scope, clause.place)?);
                }
                Expr::Lambda(clauses)
            }
            (Begin, _) => return self.sequence(parts, scope, place),
            (CondExpand | Include | IncludeCi, _) => {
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
            (Define | DefineValues | DefineSyntax | DefineRecordType, _) => {
                let problem =
                    Problem::syntax(place, format!("`{}` cannot stand where an expression is needed", keyword.name()));
                self.open_scopes.insert(scope.0);
                return Err(problem
                    .with_help("move it to the top level or the start of a body, or check the brackets before it"));
            }
            _ => return Err(self.malformed(keyword, form)),
        };
        Ok(self.program.add(expr, place))
    }

    fn assignment(&mut self, form: &Syntax, name: &Syntax, value: &Syntax, scope: ScopeId) -> Expanded<ExprId> {
        let Some(ident) = name.ident() else {
            // SRFI 17 assigns to places such as `(car x)`.
            return if self.is_open(scope) {
                Ok(self.opaque_use(form, scope))
            } else {
                Err(self.malformed(Keyword::Set, form))
            };
        };
        let refusal = match self.resolve(ident, scope) {
            Some(Binding::Variable(id)) => {
                let variable = self.program.variable_mut(id);
                if !matches!(variable.linkage, Linkage::Imported(_)) || variable.assignable {
                    variable.assigned = true;
                    let value = self.expression(value, scope);
                    return Ok(self.program.add(Expr::Assign(id, value), form.place));
                }
                "is imported, and only its own library can assign it"
            }
            Some(Binding::Operator(_)) => "is not a variable of this module, and cannot be assigned",
            Some(Binding::Keyword(_) | Binding::Macro(_)) => "is syntax, and cannot be assigned",
            Some(Binding::OpaqueMacro | Binding::Unknown) | None => {
                let parts = vec![self.expression(name, scope), self.expression(value, scope)];
                return Ok(self.program.add(Expr::Opaque { form: form.clone(), parts }, form.place));
            }
        };
        Err(Problem::syntax(name.place, format!("`{}` {refusal}", ident.name)))
    }
}
